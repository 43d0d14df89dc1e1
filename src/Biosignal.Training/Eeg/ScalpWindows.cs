using Biosignal.Analysis.Eeg;
using Biosignal.Analysis.Eeg.Seizures;
using Biosignal.Learning.Contracts;

namespace Biosignal.Training.Eeg;

/// <summary>
/// Extracts the seizure model's rows from a scalp recording, and from augmented copies that simulate other equipment.
/// </summary>
internal static class ScalpWindows
{
    private const int CopiesPerIctalTrace = 5;

    // Short recordings cover more subjects per minute, so they get more augmented copies.
    private const int CopiesPerShortTrace = 2;
    private const int CopiesPerLongTrace = 1;
    private const double MinLongTraceSeconds = 600;

    // The rate, per channel, at which artefacts and simulated seizures are also mixed into real background.
    private const double MixturesPerMinute = 1;

    // A seizure is annotated from its first sign on any electrode, and takes time to propagate to a given one.
    private const double PropagationSeconds = 4;

    // The onset annotation may be late, and postictal slowing is neither seizure nor background.
    private const double PreictalMarginSeconds = 3;
    private const double PostictalMarginSeconds = 60;

    // Relative to a weight of 1 for a seizure-free Bonn window. A seizure's weight is divided among its channels.
    private const float BackgroundWeight = 2;
    private const float SeizureWeight = 6;

    // The alarm must detect the start of a seizure, so later windows are down-weighted.
    private const double EarlySeconds = 30;
    private const float LateWeightFactor = 0.3f;

    // Ictal windows with over 5 % of their power above 32 Hz are down-weighted, or EMG would be learnt as seizure.
    private const float MuscleThresholdDb = -13;
    private const float MuscleWeightFactor = 0.2f;

    private static readonly int MuscleColumn = SeizureFeatures.Schema.IndexOf("shareFrom32HzDb");

    public static Dataset ExtractExamples(ScalpRecording recording, int seed)
    {
        var rows = SeizureWindows.CreateEmptyDataset();
        var mixtureRows = SeizureWindows.CreateEmptyDataset();
        var random = new Random(seed);
        var augmenter = new SeizureAugmenter(random);
        foreach (var trace in recording.Traces)
        {
            SeizureWindows.AddWindows(trace, end => GetExampleAt(recording, trace.StartSeconds + end), rows);
            int copyCount = recording.Seizures.Count > 0 ? CopiesPerIctalTrace
                : trace.Seconds < MinLongTraceSeconds ? CopiesPerShortTrace
                : CopiesPerLongTrace;
            for (int copyIndex = 0; copyIndex < copyCount; copyIndex++)
                AddAugmentedCopy(trace, recording, random, rows);
            for (int i = 0; recording.Seizures.Count == 0 && i < MixturesPerMinute * trace.Seconds / 60; i++)
                SeizureWindows.AddWindows(augmenter.Augment(trace, isIctal: false), mixtureRows);
        }

        var weighted = mixtureRows.Select(example => example with { Weight = BackgroundWeight });
        for (int row = 0; row < rows.Count; row++)
        {
            bool hasMuscleArtefact = rows[row].Label == 1 && rows.GetRow(row)[MuscleColumn] > MuscleThresholdDb;
            weighted.Add(
                rows.GetRow(row),
                rows[row] with { Weight = rows[row].Weight * (hasMuscleArtefact ? MuscleWeightFactor : 1) });
        }

        return weighted;
    }

    /// <summary>
    /// Returns the label and weight of the window that ends at <paramref name="endSeconds"/>, or null if the
    /// annotations leave it ambiguous.
    /// </summary>
    public static Example? GetExampleAt(ScalpRecording recording, double endSeconds)
    {
        double start = endSeconds - SeizureFeatures.WindowSeconds;
        bool isAmbiguous = false;
        foreach (var (onset, end) in recording.Seizures)
        {
            if (start >= onset + PropagationSeconds && endSeconds <= end)
            {
                int channelCount = recording.Traces.Count(trace =>
                    trace.StartSeconds <= endSeconds && start <= trace.StartSeconds + trace.Seconds);
                float factor = endSeconds - onset > EarlySeconds ? LateWeightFactor : 1;
                return new Example(1, 0) { Weight = factor * SeizureWeight / Math.Max(1, channelCount) };
            }

            isAmbiguous |= endSeconds > onset - PreictalMarginSeconds && start < end + PostictalMarginSeconds;
        }

        return isAmbiguous ? null : new Example(0, 0) { Weight = BackgroundWeight };
    }

    // Each database has its own filters and amplitudes, which must not become a proxy for the seizure label.
    private static void AddAugmentedCopy(EegTrace trace, ScalpRecording recording, Random random, Dataset rows)
    {
        var generator = new WaveGenerator(random, trace.Seconds, trace.RateHz);
        double speed = generator.NextLogUniform(0.85, 1.18);
        double offsetSeconds = generator.NextUniform(0, 1);
        var copy = trace.Slice(offsetSeconds, trace.Seconds - offsetSeconds).Scale(generator.NextLogUniform(0.6, 1.7));
        copy =
            generator.NextBernoulli(0.4) ? copy.ApplyLowPass(generator.NextLogUniform(20, 40)).ApplyLowPass(40) : copy;
        copy = generator.NextBernoulli(0.2) ? copy.ApplyHighPass(generator.NextLogUniform(0.5, 1.6)) : copy;
        copy = generator.NextBernoulli(0.15) ? copy.ToUncalibrated() : copy;
        SeizureWindows.AddWindows(
            copy with { RateHz = Math.Clamp(copy.RateHz * speed, EegFrontEnd.MinRateHz, EegFrontEnd.MaxRateHz) },
            end => GetExampleAt(recording, trace.StartSeconds + offsetSeconds + (end * speed)),
            rows);
    }
}
