using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Eeg;

/// <summary>Buffers one channel's usable seconds into epochs, extracts their features and classifies them.</summary>
internal sealed class EegEpochs(BranchContext context, string channel, bool isCalibrated)
{
    public const string Task = "eeg";

    /// <summary>Feature name: the number of seconds in the epoch with a detected seizure.</summary>
    public const string SeizureSeconds = "seizureSeconds";

    /// <summary>Feature name: the seizure model's mean probability over those seconds.</summary>
    public const string SeizureProbability = "seizureProbability";

    /// <summary>Feature name: the number of seconds that would count as a seizure if other channels agreed.</summary>
    public const string SuspectedSeizureSeconds = "suspectedSeizureSeconds";

    private const double MinLabelledQuality = 0.5;
    private const double MinLabelledSeconds = 5;

    private readonly float[] usableSamples = new float[EpochEvent.WholeSeconds * EegSecond.RateHz];
    private readonly IEpochClassifier[] classifiers = context.Models.CreateEpochClassifiers(SignalKind.Eeg);
    private int usableSampleCount;
    private int classifiedSeconds;
    private int suspectedSeconds;
    private int seizureSeconds;
    private double seizureProbabilitySum;

    public static FeatureSchema Schema { get; } =
        new([.. EegFeatures.Schema.Names, SeizureSeconds, SeizureProbability, SuspectedSeizureSeconds]);

    public static IReadOnlyList<string> Labels { get; } =
    ["eyes-open", "eyes-closed", "interictal-remote", "interictal-focal", "ictal"];

    /// <summary>Records the seizure detector's result for the next second to be added.</summary>
    public void RecordSeizureResult(double probability, bool isInSeizure, bool isSuspected)
    {
        classifiedSeconds++;
        suspectedSeconds += isSuspected ? 1 : 0;

        // Seconds within the alarm's clear delay are not counted as seizure.
        if (isInSeizure && probability > 0.5)
        {
            seizureSeconds++;
            seizureProbabilitySum += probability;
        }
    }

    /// <summary>Adds a second and returns the epoch that it completes, or null.</summary>
    /// <param name="second">The channel's next second.</param>
    /// <param name="streamEndSeconds">The end time of the stream, once known.</param>
    public EpochEvent? AddSecond(in EegSecond second, double streamEndSeconds)
    {
        if (second.Condition == EegCondition.Good)
        {
            second.Samples.CopyTo(usableSamples.AsSpan(usableSampleCount));
            usableSampleCount += second.Samples.Length;
        }

        long end = second.Index + 1;
        if (end % EpochEvent.WholeSeconds != 0 && end < streamEndSeconds)
            return null;

        int index = (int)(second.Index / EpochEvent.WholeSeconds);
        double start = (double)index * EpochEvent.WholeSeconds;
        double duration = Math.Min(end, streamEndSeconds) - start;
        double quality = usableSampleCount / Math.Max(1, Math.Round(duration * EegSecond.RateHz));
        double[] values =
        [
            .. EegFeatures.Compute(usableSamples.AsSpan(0, usableSampleCount), isCalibrated),
            classifiedSeconds > 0 ? seizureSeconds : double.NaN,
            seizureProbabilitySum / seizureSeconds,
            classifiedSeconds > 0 ? suspectedSeconds : double.NaN,
        ];
        var features = new FeatureVector(Schema, values);
        bool isUsable = quality >= MinLabelledQuality && quality * duration >= MinLabelledSeconds;
        var labels = isUsable && context.LabelsEpochs ? classifiers.ClassifyAll(new(features, start)) : [];

        usableSampleCount = 0;
        classifiedSeconds = 0;
        suspectedSeconds = 0;
        seizureSeconds = 0;
        seizureProbabilitySum = 0;
        return new EpochEvent
        {
            Bed = context.Bed,
            T = start,
            At = second.LastSampleSeconds,
            Time = context.ToTimestamp(start),
            Index = index,
            Duration = duration,
            Channel = channel,
            Kind = SignalKind.Eeg,
            Quality = quality,
            Features = features,
            Labels = labels,
            IsUsable = isUsable,
        };
    }
}
