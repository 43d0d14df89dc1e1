using System.Runtime.CompilerServices;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>The RR interval history. Intervals are stored as logarithms, so a difference represents a ratio.</summary>
internal sealed class RrContext
{
    private const float DefaultRrSeconds = 0.8f;

    // Intervals are clamped to this range; values beyond it add no information about the beat.
    private const double MinRrSeconds = 0.2;
    private const double MaxRrSeconds = 3;

    // Sinus rhythm seldom changes by more than this from one beat to the next.
    private const float MaxStableLogChange = 0.1f;

    // Sinus rate increases gradually. An ectopic run starts with a larger step, which the sinus estimate barely tracks.
    private const float SinusLogTolerance = 0.15f;
    private const int WarmUpBeatCount = 9;

    private readonly SlidingQuantiles shortTermQuantiles = new(9);
    private readonly SlidingQuantiles lastMinuteQuantiles = new(48);
    private readonly SlidingQuantiles changeQuantiles = new(24);
    private readonly float[] history = new float[49];
    private float matchFraction = 0.5f;
    private float pairMatchFraction = 0.5f;
    private float sinusLogRr;
    private int nonSinusBeatCount;
    private float longTermLogRr;
    private float stableLogRr;
    private bool previousMatchedDominant;
    private int intervalCount;

    /// <summary>
    /// The log interval before the current beat. An unknown interval is replaced by the recent median, or a default.
    /// </summary>
    public float CurrentLogRr { get; private set; }

    public bool IsRrValid { get; private set; }

    public float PreviousLogRr { get; private set; }

    public float SecondPreviousLogRr { get; private set; }

    public float ThirdPreviousLogRr { get; private set; }

    /// <summary>The current log interval minus the recent median. Negative for a premature beat.</summary>
    public float RelativeLogRr => IsRrValid ? CurrentLogRr - shortTermQuantiles[0.5f] : 0;

    /// <summary>
    /// True if the interval is among the longest. Those end in sinus beats even when most beats are ectopic.
    /// </summary>
    public bool IsLongInterval => CurrentLogRr >= Math.Max(lastMinuteQuantiles[0.75f], sinusLogRr - SinusLogTolerance);

    public float RateBpm => 60 * MathF.Exp(-(intervalCount > 0 ? shortTermQuantiles[0.5f] : CurrentLogRr));

    public void BeginBeat(double rrSeconds)
    {
        IsRrValid = double.IsFinite(rrSeconds);
        CurrentLogRr =
            IsRrValid ? FastLog.Log((float)Math.Clamp(rrSeconds, MinRrSeconds, MaxRrSeconds))
            : intervalCount > 0 ? shortTermQuantiles[0.5f]
            : FastLog.Log(DefaultRrSeconds);
        if (intervalCount == 0)
        {
            PreviousLogRr =
                SecondPreviousLogRr = ThirdPreviousLogRr = longTermLogRr = stableLogRr = sinusLogRr = CurrentLogRr;
        }

        if (intervalCount == 0 && IsRrValid)
            RecordInterval();
    }

    public void ExtractFeatures(ref FeatureWriter features)
    {
        float median = intervalCount > 0 ? shortTermQuantiles[0.5f] : CurrentLogRr;
        float SubtractQuantile(float quantile) => intervalCount > 0 ? CurrentLogRr - lastMinuteQuantiles[quantile] : 0;
        float change = changeQuantiles[0.5f] + 0.01f;

        features.Add("rr", CurrentLogRr);
        features.Add("rrToRecent", CurrentLogRr - median);
        features.Add("rrToPrevious", CurrentLogRr - PreviousLogRr);
        features.Add("rrToSteady", CurrentLogRr - stableLogRr);
        features.Add("rrToLongRun", CurrentLogRr - longTermLogRr);
        features.Add("rrToShort", SubtractQuantile(0.15f));
        features.Add("rrToMedian", SubtractQuantile(0.5f));
        features.Add("rrToLong", SubtractQuantile(0.75f));
        features.Add("rrToLongest", SubtractQuantile(0.9f));
        features.Add("previousRr", PreviousLogRr - median);
        features.Add("secondPreviousRr", SecondPreviousLogRr - median);
        features.Add("thirdPreviousRr", ThirdPreviousLogRr - median);
        features.Add("rrChangeLow", FastLog.Log(changeQuantiles[0.25f] + 0.01f));
        features.Add("rrChangeMedian", FastLog.Log(change));
        features.Add("rrChangeHigh", FastLog.Log(changeQuantiles[0.8f] + 0.01f));
        features.Add("rrSurprise", ApplySoftsign((CurrentLogRr - median) / (4 * change)));
        features.Add("rrStepSurprise", ApplySoftsign((CurrentLogRr - PreviousLogRr) / (4 * change)));
        features.Add("rrToSinus", CurrentLogRr - sinusLogRr);
        features.Add("beatsOffSinus", FastLog.Log(1 + nonSinusBeatCount));

        // Intervals repeat in ectopic rhythms but not in fibrillation, where prematurity is weak evidence of ectopy.
        var (matchCount, pairMatchCount) = IntervalMatching.CountMatches(history, PreviousLogRr, CurrentLogRr);
        float historyCount = Math.Clamp(intervalCount, 1, history.Length - 1);
        matchFraction += (MathF.Sqrt(matchCount / historyCount) - matchFraction) / Math.Min(intervalCount + 1, 24);
        pairMatchFraction +=
            (((pairMatchCount + 0.1f) / (matchCount + 1)) - pairMatchFraction) / Math.Min(intervalCount + 1, 24);
        features.Add("rrPairSeen", MathF.Sqrt(pairMatchCount / historyCount));
        features.Add("rrAlikeShare", matchFraction);
        features.Add("rrRepeatedShare", pairMatchFraction);
    }

    /// <summary>Adds the current interval to the history.</summary>
    public void EndBeat(bool matchesDominant)
    {
        if (!IsRrValid)
            return;

        float change = Math.Abs(CurrentLogRr - PreviousLogRr);
        changeQuantiles.Add(change);
        if (matchesDominant && previousMatchedDominant && change < MaxStableLogChange)
            stableLogRr += (CurrentLogRr - stableLogRr) / Math.Min(intervalCount, 8);
        float sinusDeviation = CurrentLogRr - sinusLogRr;
        if (matchesDominant && previousMatchedDominant)
        {
            sinusLogRr += Math.Abs(sinusDeviation) < SinusLogTolerance ? sinusDeviation / 6
                : sinusDeviation > 0 ? Math.Min(sinusDeviation, 0.5f) / 12
                : sinusDeviation / 150;
        }

        // A stream's first intervals may span a missed beat or a pause.
        if (intervalCount < WarmUpBeatCount)
            sinusLogRr = shortTermQuantiles[0.5f];
        nonSinusBeatCount = sinusDeviation < -SinusLogTolerance ? Math.Min(nonSinusBeatCount + 1, 100) : 0;
        previousMatchedDominant = matchesDominant;
        history.AsSpan(1).CopyTo(history);
        history[^1] = CurrentLogRr;
        RecordInterval();
        longTermLogRr += (CurrentLogRr - longTermLogRr) / Math.Min(intervalCount, 400);
        ThirdPreviousLogRr = SecondPreviousLogRr;
        SecondPreviousLogRr = PreviousLogRr;
        PreviousLogRr = CurrentLogRr;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float ApplySoftsign(float value) => value / (1 + Math.Abs(value));

    private void RecordInterval()
    {
        shortTermQuantiles.Add(CurrentLogRr);
        lastMinuteQuantiles.Add(CurrentLogRr);
        intervalCount = Math.Min(intervalCount + 1, int.MaxValue - 1);
    }
}
