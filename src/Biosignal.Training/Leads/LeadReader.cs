using Biosignal.Recordings;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;

namespace Biosignal.Training.Leads;

/// <summary>Reads the ECG leads of annotated records into memory.</summary>
internal static class LeadReader
{
    /// <summary>Reads the first selected ECG lead and attaches <paramref name="beats"/> to it.</summary>
    public static AnnotatedLead ReadFirst(Recording recording, ReferenceBeats beats)
    {
        var channel = recording.Selected.FirstOrDefault(channel => channel.Kind == SignalKind.Ecg)
            ?? throw new InputException($"{recording.FilePath} has no ECG waveform to train on.");
        return new AnnotatedLead(
            channel,
            recording.ReadAllSamples().First(signal => signal.Channel == channel).Samples,
            beats);
    }

    public static AnnotatedLead ReadFirst(TrainingInput input, TrainingRun run, ReferenceBeats beats)
    {
        using var recording = Recording.Open(input.Path, run.Recording);
        var lead = ReadFirst(recording, beats);
        foreach (string warning in recording.Warnings)
            run.Log.Warn($"{input.Path}: {warning}");
        return lead;
    }

    /// <summary>
    /// Reads another ECG lead of the same record, which has the same beats with a different morphology. Returns null if
    /// there is none.
    /// </summary>
    public static AnnotatedLead? ReadSecond(TrainingInput input, AnnotatedLead first)
    {
        using var inspected = Recording.Inspect(input.Path);
        if (inspected.Channels.FirstOrDefault(channel =>
                channel.Kind == SignalKind.Ecg && channel.Name != first.Channel.Name)
            is not { } otherChannel)
        {
            return null;
        }

        using var recording = Recording.Open(input.Path, new RecordingOptions { Channels = [otherChannel.Name] });
        return ReadFirst(recording, first.Beats);
    }

    /// <summary>
    /// Reads each selected ECG lead of a record. Beats come from its .atr file or, as in LUDB, from a file whose
    /// extension is the lead name.
    /// </summary>
    public static List<AnnotatedLead> ReadAll(string path, RecordingOptions options)
    {
        using var recording = Recording.Open(path, options with { Kind = SignalKind.Ecg });
        return
        [
            .. recording.ReadAllSamples()
                .Select(lead => CreateAnnotatedLead(lead.Channel, lead.Samples, recording.FilePath)),
        ];
    }

    private static AnnotatedLead CreateAnnotatedLead(Channel channel, float[] samples, string path)
    {
        string recordAnnotationPath = Path.ChangeExtension(path, "atr");
        string leadAnnotationPath = Path.ChangeExtension(path, channel.Name);
        bool isPartiallyAnnotated = !File.Exists(recordAnnotationPath) && File.Exists(leadAnnotationPath);
        var annotations = WfdbAnnotations.Read(isPartiallyAnnotated ? leadAnnotationPath : recordAnnotationPath);
        var beats = ReferenceBeats.FromAnnotations(annotations.Where(annotation => annotation.IsBeat));

        var unscoredRanges = new List<(double From, double To)>();
        foreach (var annotation in annotations)
        {
            bool isOpen = unscoredRanges is [.., { To: double.PositiveInfinity }];
            if (annotation.Symbol == "[" && !isOpen)
                unscoredRanges.Add((annotation.Seconds, double.PositiveInfinity));
            else if (annotation.Symbol == "]" && isOpen)
                unscoredRanges[^1] = (unscoredRanges[^1].From, annotation.Seconds);
        }

        if (isPartiallyAnnotated && beats.Seconds.Length > 0)
        {
            unscoredRanges.Add((0, beats.Seconds[0] - ReferenceBeats.MatchToleranceSeconds));
            unscoredRanges.Add(
                (beats.Seconds[^1] + (2 * ReferenceBeats.MatchToleranceSeconds), double.PositiveInfinity));
        }

        return new AnnotatedLead(channel, samples, beats) { UnscoredRanges = [.. unscoredRanges] };
    }
}
