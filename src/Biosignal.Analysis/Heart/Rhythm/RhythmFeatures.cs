using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Measures;

namespace Biosignal.Analysis.Heart.Rhythm;

/// <summary>
/// Atrial fibrillation features of one epoch (rhythm…) and of that epoch with its predecessor (rhythmMinute…).
/// </summary>
internal sealed class RhythmFeatures : IFeatureGroup
{
    public const string PWaveName = "pWaveEvidence";

    /// <summary>The names of the features that require only beat times; these are the model's inputs.</summary>
    public static readonly string[] TimingNames = EpochFeatureWriter.CollectNames(
        (ref row) => ExtractTimingFeatures(new float[MinIntervals], new float[MinIntervals], ref row));

    public static readonly string[] AllNames = [.. TimingNames, PWaveName];

    private const int MinIntervals = 8;
    private const int MinConductedIntervals = 10;
    private const int MinPWaves = 5;

    // 256 beats per minute; at a higher rate only the first intervals are used.
    private const int MaxIntervals = 128;

    // A longer interval is a pause or a loss of signal, and a shorter one is not a beat.
    private const double MaxRrSeconds = 3;
    private const double MinRrSeconds = 0.2;

    private readonly float[] allIntervals = new float[MaxIntervals];
    private readonly float[] minuteIntervals = new float[2 * MaxIntervals];
    private int allCount;
    private int previousEpochCount;
    private int conductedCount;
    private bool previousIsConducted;
    private float pWaveSum;
    private int pWaveCount;

    public IReadOnlyList<string> Names => AllNames;

    public void OnBeat(in Beat beat)
    {
        bool isConducted = beat.Label is not (BeatLabel.V or BeatLabel.F);
        if (beat.RrSeconds is >= MinRrSeconds and <= MaxRrSeconds && allCount < MaxIntervals)
        {
            float interval = allIntervals[allCount++] = MathF.Log((float)beat.RrSeconds);
            if (isConducted && previousIsConducted)
                minuteIntervals[previousEpochCount + conductedCount++] = interval;
        }

        // A premature beat's P wave overlaps the preceding T wave or has a different morphology.
        if (beat.Label is BeatLabel.N or BeatLabel.L or BeatLabel.R && float.IsFinite(beat.PWaveScore))
        {
            pWaveSum += beat.PWaveScore;
            pWaveCount++;
        }
        previousIsConducted = isConducted;
    }

    public void ComputeFeatures(in EpochSpan epoch, Span<double> values)
    {
        // In bigeminy every interval adjoins a ventricular beat. The model recognises that pattern from beat times.
        if (conductedCount < MinConductedIntervals)
            allIntervals.AsSpan(0, conductedCount = allCount).CopyTo(minuteIntervals.AsSpan(previousEpochCount));

        var epochIntervals = minuteIntervals.AsSpan(previousEpochCount, conductedCount);
        bool isMeasurable = epoch.IsUsable && epochIntervals.Length >= MinIntervals;
        if (isMeasurable)
        {
            var row = new EpochFeatureWriter(values);
            ExtractTimingFeatures(
                epochIntervals,
                minuteIntervals.AsSpan(0, previousEpochCount + epochIntervals.Length),
                ref row);
            row.Add(PWaveName, pWaveCount >= MinPWaves ? pWaveSum / pWaveCount : double.NaN);
            epochIntervals.CopyTo(minuteIntervals);
        }

        previousEpochCount = isMeasurable ? epochIntervals.Length : 0;
        allCount = 0;
        conductedCount = 0;
        pWaveSum = 0;
        pWaveCount = 0;
    }

    private static void ExtractTimingFeatures(
        scoped ReadOnlySpan<float> epochIntervals,
        scoped ReadOnlySpan<float> minuteIntervals,
        ref EpochFeatureWriter row)
    {
        Span<float> sorted = stackalloc float[epochIntervals.Length];
        Statistics.Sort(epochIntervals, sorted);
        IntervalPattern.ExtractDistributionFeatures(sorted, ref row);
        IntervalPattern.ExtractSequenceFeatures(epochIntervals, "rhythm", ref row);
        IntervalPattern.ExtractSequenceFeatures(minuteIntervals, "rhythmMinute", ref row);
    }
}
