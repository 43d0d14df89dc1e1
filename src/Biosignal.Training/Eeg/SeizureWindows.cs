using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Eeg;
using Biosignal.Analysis.Eeg.Seizures;
using Biosignal.Learning.Contracts;

namespace Biosignal.Training.Eeg;

/// <summary>
/// Extracts the seizure model's training rows: the live pipeline's windows over a recording and its augmented copies.
/// </summary>
internal static class SeizureWindows
{
    // Ictal recordings are the minority class, and are subject to more kinds of domain shift in deployment.
    private const double CopiesPerIctalMinute = 60;
    private const double CopiesPerNonIctalMinute = 20;

    // Adjacent windows overlap by two thirds, so every second one is redundant.
    private const int WindowStride = 2;

    // A window with at most this much seizure is a negative: brief bursts must not accumulate into an alarm.
    private const double MaxNegativeOverlapSeconds = 1.25;

    // Otherwise the far more numerous scalp windows would dominate these seizures in the loss.
    private const float SeizureWeight = 3;

    // A seizure present at stream start must be detected from morphology alone, and few windows cover that case.
    private const double NoBackgroundSeconds = 10;
    private const float NoBackgroundWeight = 9;

    public static ModelSet ModelsWithoutEeg { get; } =
        ModelSet.Shipped.Without(SeizureDetector.Task).Without(EegEpochs.Task);

    public static Dataset CreateEmptyDataset() => new(SeizureFeatures.Schema.Names, SeizureDetector.Labels);

    public static Dataset ExtractExamples(EegRecording recording, int seed)
    {
        var rows = CreateEmptyDataset();
        var augmenter = new SeizureAugmenter(new Random(seed));

        // The channels of one recording are highly correlated, so the total copy count scales with the square root of
        // their number.
        double copiesPerMinute =
            (recording.IsIctal ? CopiesPerIctalMinute : CopiesPerNonIctalMinute) / Math.Sqrt(recording.Traces.Count);
        foreach (var trace in recording.Traces)
        {
            AddWindows(SeizureExample.CreateUniform(trace, recording.IsIctal), rows);
            for (int copyIndex = 0; copyIndex < copiesPerMinute * trace.Seconds / 60; copyIndex++)
                AddWindows(augmenter.Augment(trace, recording.IsIctal), rows);
        }

        return rows.Select(example => example with { Weight = GetWeight(example) });
    }

    public static void AddWindows(SeizureExample example, Dataset rows) =>
        AddWindows(example.Trace, end => GetLabel(example, end) is { } label ? new Example(label, 0) : null, rows);

    /// <param name="trace">The signal to run through the pipeline.</param>
    /// <param name="getExampleAt">
    /// Returns the label and weight of the window that ends at a given time, or null to exclude it.
    /// </param>
    /// <param name="rows">The dataset that receives the windows.</param>
    public static void AddWindows(EegTrace trace, Func<double, Example?> getExampleAt, Dataset rows)
    {
        void OnFeatures(string task, double endSeconds, ReadOnlySpan<float> features)
        {
            if (task == SeizureDetector.Task && endSeconds % WindowStride == 1 && getExampleAt(endSeconds) is { } row)
                rows.Add(features, row with { Seconds = endSeconds });
        }

        Pipeline.Run(trace.ToBlocks(), new AnalysisOptions { Models = ModelsWithoutEeg, Tap = OnFeatures }, _ => { });
    }

    private static float GetWeight(Example example) =>
        example.Label == 0 ? 1
        : example.Seconds <= NoBackgroundSeconds ? NoBackgroundWeight
        : SeizureWeight;

    // Other windows that overlap the onset or the end are ambiguous and excluded.
    private static int? GetLabel(SeizureExample example, double endSeconds)
    {
        double start = endSeconds - SeizureFeatures.WindowSeconds;
        if (start + 0.5 >= example.EstablishedSeconds && endSeconds <= example.EndSeconds)
            return 1;
        double overlap = Math.Min(endSeconds - example.OnsetSeconds, example.EndSeconds - start);
        return overlap <= MaxNegativeOverlapSeconds ? 0 : null;
    }
}
