using Biosignal.Recordings;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;

namespace Biosignal.Training.Eeg;

/// <summary>An annotated seizure, in seconds from the start of its recording.</summary>
internal readonly record struct SeizureAnnotation(double OnsetSeconds, double EndSeconds);

/// <summary>All EEG channels of a scalp recording, and the seizures from its annotation file.</summary>
internal sealed record ScalpRecording(IReadOnlyList<EegTrace> Traces, IReadOnlyList<SeizureAnnotation> Seizures)
{
    public const string AnnotationExtension = "seizures";

    public static RecordingOptions AllChannels { get; } = new() { Kind = SignalKind.Eeg, Channels = ["all"] };

    public static ScalpRecording Read(TrainingInput input, ITrainingLog log) =>
        new(EegRecording.Read(input, AllChannels, log).Traces, ReadSeizures(input));

    /// <summary>
    /// Returns the ranges from each <c>[</c> to its <c>]</c>, or to the end of the recording. Returns an empty list if
    /// there is no annotation file.
    /// </summary>
    public static List<SeizureAnnotation> ReadSeizures(TrainingInput input)
    {
        var seizures = new List<SeizureAnnotation>();
        string path = input.GetSiblingPath(AnnotationExtension);
        if (!File.Exists(path))
            return seizures;

        foreach (var annotation in WfdbAnnotations.Read(path))
        {
            bool isOpen = seizures is [.., { EndSeconds: double.PositiveInfinity }];
            if (annotation.Symbol == "[" && !isOpen)
                seizures.Add(new(annotation.Seconds, double.PositiveInfinity));
            else if (annotation.Symbol == "]" && isOpen)
                seizures[^1] = seizures[^1] with { EndSeconds = annotation.Seconds };
        }

        return seizures.Count > 0
            ? seizures
            : throw new InputException($"{path} has no seizure annotation ([ and ]). Delete it if none occurs.");
    }
}
