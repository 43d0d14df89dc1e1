using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;
using static System.FormattableString;

namespace Biosignal.Analysis.Alarms;

/// <summary>The four heart-rate limit alarms.</summary>
internal sealed class RateAlarms(BranchContext context, HeartAlarmInputs inputs)
{
    // 5 beats and 17 beats.
    private const int ExtremeSlowIntervals = 4;
    private const int ExtremeFastIntervals = 16;

    // About 10 s at the default limits, so that a deep breath or a short burst raises no alarm.
    private const int SlowIntervals = 8;
    private const int FastIntervals = 20;

    // To clear an alarm, the rate must be inside its limit by this fraction for this duration.
    private const double Hysteresis = 0.05;
    private const double SecondsToClear = 5;

    // Noise causes missed and false detections. Beats with a correlation above this are accepted despite noise.
    private const float MinConsistentCorrelation = 0.85f;

    // Low-confidence complexes can inflate a low rate, so they do not count towards recovery.
    private const float HighConfidenceThreshold = 0.9f;

    private readonly RingBuffer<Interval> intervals = new(32);
    private readonly RateLimit extremeSlow = new(new(context, AlertKinds.ExtremeBradycardia), -1);
    private readonly RateLimit slow = new(new(context, AlertKinds.Bradycardia), -1);
    private readonly RateLimit fast = new(new(context, AlertKinds.Tachycardia), 1);
    private readonly RateLimit extremeFast = new(new(context, AlertKinds.ExtremeTachycardia), 1);

    public Alarm ExtremeBradycardia => extremeSlow.Alarm;

    public Alarm Bradycardia => slow.Alarm;

    public Alarm Tachycardia => fast.Alarm;

    public Alarm ExtremeTachycardia => extremeFast.Alarm;

    /// <summary>Discards the RR history. Alarm states are unchanged until new beats are evaluated.</summary>
    public void ResetIntervals() => intervals.Clear();

    public void OnBeat(in Beat beat)
    {
        var limits = inputs.Limits;
        if (double.IsNaN(beat.RrSeconds))
            return;

        // An arrest has its own alarm, and its interval must be excluded from the mean rate after recovery.
        if (beat.RrSeconds >= limits.AsystoleSeconds)
        {
            ResetIntervals();
            return;
        }

        intervals.Add(
            new(
                beat.Seconds,
                intervals[0].TotalSeconds + beat.RrSeconds,
                (float)beat.RrSeconds,
                beat.Correlation > MinConsistentCorrelation || beat.CorrelationToPrevious > MinConsistentCorrelation));
        if (beat.Qrs.Probability < HighConfidenceThreshold)
            extremeSlow.LastNearLimitSeconds = beat.Seconds;
        CheckLimit(extremeSlow, limits.ExtremeBradycardiaBpm, ExtremeSlowIntervals);
        CheckLimit(slow, limits.BradycardiaBpm, SlowIntervals);
        CheckLimit(extremeFast, limits.ExtremeTachycardiaBpm, ExtremeFastIntervals);
        CheckLimit(fast, limits.TachycardiaBpm, FastIntervals);
    }

    private void CheckLimit(RateLimit limit, double limitBpm, int intervalCount)
    {
        if (intervals.Count < intervalCount)
            return;

        double bpm = ComputeBpm(intervalCount, limit, limitBpm);
        double excessBpm = limit.Sign * (bpm - limitBpm);
        if (excessBpm > -Hysteresis * limitBpm)
            limit.LastNearLimitSeconds = intervals[0].EndSeconds;

        if (excessBpm > 0
            && limit.Alarm.CanRaise
            && IsReliable(intervalCount)
            && !(limit.Sign < 0 && IsSinglePause(intervalCount)))
        {
            limit.Alarm.Raise(
                GetStartSeconds(intervalCount),
                Invariant($"{bpm:0} a minute over {intervalCount + 1} beats; the limit is {limitBpm:0}"),
                inputs.ChannelName);
        }
        else if (limit.Alarm.IsRaised && intervals[0].EndSeconds - limit.LastNearLimitSeconds >= SecondsToClear)
        {
            limit.Alarm.Clear(Invariant($"the rate is {bpm:0} a minute"));
        }
    }

    // For an upper limit, excludes the longest interval, which may span a missed beat. Skipped far below the limit,
    // where it cannot change the outcome.
    private double ComputeBpm(int intervalCount, RateLimit limit, double limitBpm)
    {
        const double FastPathFraction = 0.75;
        double totalSeconds = intervals[0].TotalSeconds - intervals[intervalCount].TotalSeconds;
        if (limit.Sign < 0 || 60 * intervalCount < FastPathFraction * limitBpm * totalSeconds)
            return 60 * intervalCount / totalSeconds;

        float maxIntervalSeconds = 0;
        for (int age = 0; age < intervalCount; age++)
            maxIntervalSeconds = Math.Max(maxIntervalSeconds, intervals[age].Seconds);
        return 60 * (intervalCount - 1) / (totalSeconds - maxIntervalSeconds);
    }

    private double GetStartSeconds(int intervalCount) =>
        intervals[intervalCount - 1].EndSeconds - intervals[intervalCount - 1].Seconds;

    private bool IsReliable(int intervalCount)
    {
        int consistentCount = 0;
        for (int age = 0; age < intervalCount; age++)
            consistentCount += intervals[age].IsConsistent ? 1 : 0;
        return 4 * consistentCount > 3 * intervalCount
            || !inputs.QualityHistory.WasMostlyNoisySince(GetStartSeconds(intervalCount));
    }

    // A single long interval among normal intervals is a pause, which has its own alarm.
    private bool IsSinglePause(int intervalCount)
    {
        int slowCount = 0;
        for (int age = 0; age < intervalCount; age++)
            slowCount += intervals[age].Seconds > 60 / inputs.Limits.BradycardiaBpm ? 1 : 0;
        return 2 * slowCount < intervalCount;
    }

    private readonly record struct Interval(double EndSeconds, double TotalSeconds, float Seconds, bool IsConsistent);

    private sealed record RateLimit(Alarm Alarm, int Sign)
    {
        public double LastNearLimitSeconds { get; set; }
    }
}
