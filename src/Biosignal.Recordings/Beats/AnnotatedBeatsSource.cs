using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;

namespace Biosignal.Recordings.Beats;

/// <summary>Reads beat times from a WFDB record's annotation file.</summary>
internal sealed class AnnotatedBeatsSource : RecordingSource
{
    private readonly string annotationPath;
    private readonly double frameRateHz;
    private readonly double? headerDurationSeconds;

    public AnnotatedBeatsSource(string file, string extension)
    {
        var header = WfdbHeader.Read(
            WfdbHeader.FindHeaderPath(file)
                ?? throw new InputException("--beats requires a WFDB record; no matching .hea file was found."));
        annotationPath = Path.ChangeExtension(file, extension);
        if (!File.Exists(annotationPath))
            throw new InputException($"annotation file {Path.GetFileName(annotationPath)} for --beats not found.");

        frameRateHz = header.FrameRateHz;
        headerDurationSeconds = header.FrameCount / frameRateHz;
        Signals = [ImpulseTrain.Signal];
        Start = header.Start;
        Comments = header.Comments;
        DurationSeconds = headerDurationSeconds ?? ReadBeats().LastOrDefault().Seconds;
        if (!ReadBeats().Any())
            throw new InputException($"{Path.GetFileName(annotationPath)} contains no beat annotations.");
    }

    public override string Format => "WFDB annotations";

    public override IEnumerable<SampleBlock> Read(IReadOnlyList<SelectedSignal> selected) =>
        ImpulseTrain.CreateBlocks(selected[0].Channel, ReadBeats(), headerDurationSeconds);

    private IEnumerable<(double Seconds, bool AfterGap)> ReadBeats() =>
        WfdbAnnotations
            .Enumerate(annotationPath, frameRateHz)
            .Where(annotation => annotation.IsBeat)
            .Select(annotation => (annotation.Seconds, false));
}
