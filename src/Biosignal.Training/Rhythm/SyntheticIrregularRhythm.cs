using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart;
using Biosignal.Analysis.Heart.Rhythm;
using Biosignal.Learning.Contracts;
using Biosignal.Training.Beats;

namespace Biosignal.Training.Rhythm;

/// <summary>
/// Synthesises irregular epochs without fibrillation, which are underrepresented in fibrillation databases.
/// </summary>
internal static class SyntheticIrregularRhythm
{
    private const double SegmentSeconds = 2 * EpochEvent.WholeSeconds;

    /// <summary>
    /// Adds an epoch of ectopic beats or sinus arrhythmia, based on a subject's sinus intervals or on synthetic ones.
    /// </summary>
    public static void AddExample(Dataset dataset, IReadOnlyList<double> sinusRrSeconds, Example source, Random random)
    {
        var rhythm = random.NextDouble() switch
        {
            < 0.15 => SyntheticRhythm
                .GenerateSinus(random, random.NextUniform(0.7, 1.4), isSickSinus: false)
                .Select(interval => (interval, Origin.Sinus)),
            < 0.25 => new SyntheticRhythm(random).InsertEctopicBeats(
                SyntheticRhythm.GenerateSinus(random, random.NextUniform(1.2, 2.1), isSickSinus: true)),
            < 0.45 => new SyntheticRhythm(random).InsertEctopicBeats(
                SyntheticRhythm.GenerateSinus(random, random.NextUniform(0.6, 1.2), isSickSinus: false)),
            _ => new SyntheticRhythm(random).InsertEctopicBeats(sinusRrSeconds),
        };

        // With a waveform, most ventricular beats are labelled V; with beat times only, none is.
        double labelledFraction = random.Next(2) * 0.9;
        double seconds = 0;
        var rhythmFeatures = new RhythmFeatures();
        double[] values = new double[rhythmFeatures.Names.Count];
        int epochIndex = 0;
        foreach (var (rrSeconds, origin) in rhythm)
        {
            if ((seconds += rrSeconds) >= (epochIndex + 1) * EpochEvent.WholeSeconds)
            {
                values.AsSpan().Fill(double.NaN);
                rhythmFeatures.ComputeFeatures(
                    new EpochSpan(
                        epochIndex * EpochEvent.WholeSeconds,
                        ++epochIndex * EpochEvent.WholeSeconds,
                        IsUsable: true),
                    values);
            }

            if (seconds >= SegmentSeconds)
            {
                if (!double.IsNaN(values[0]))
                {
                    dataset.Add(
                        [.. values.Take(dataset.FeatureCount).Select(value => (float)value)],
                        source with
                        {
                            Label = 0,
                            TrainOnly = true,
                        });
                }
                return;
            }

            bool isLabelled = origin == Origin.Ventricular && random.NextDouble() < labelledFraction;
            rhythmFeatures.OnBeat(new Beat(new Qrs(seconds, rrSeconds, 1), isLabelled ? BeatLabel.V : BeatLabel.Q));
        }
    }
}
