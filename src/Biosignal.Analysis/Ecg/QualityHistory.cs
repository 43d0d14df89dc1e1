using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Ecg;

/// <summary>The quality assessments of the last 32 seconds, which alarms use to validate their evidence.</summary>
internal sealed class QualityHistory
{
    private readonly RingBuffer<SignalSecond> assessments = new(32);

    public SignalFault LatestFault => assessments[0].Fault;

    public void Add(in SignalSecond second) => assessments.Add(second);

    /// <summary>
    /// Returns the fraction of noisy seconds since <paramref name="fromSeconds"/>. A flat line is not counted as noise,
    /// because it cannot mask a beat.
    /// </summary>
    public float GetNoisyFractionSince(double fromSeconds)
    {
        int count = CountSince(fromSeconds);
        int noisyCount = 0;
        for (int age = 0; age < count; age++)
            noisyCount += assessments[age].Fault is SignalFault.None or SignalFault.Flat ? 0 : 1;
        return (float)noisyCount / Math.Max(count, 1);
    }

    public bool WasMostlyNoisySince(double fromSeconds) => GetNoisyFractionSince(fromSeconds) >= 0.5f;

    public float GetMissingSecondsSince(double fromSeconds)
    {
        float missingSeconds = 0;
        for (int age = CountSince(fromSeconds) - 1; age >= 0; age--)
            missingSeconds += assessments[age].MissingFraction;
        return missingSeconds;
    }

    /// <summary>
    /// Returns the mean quality of the seconds that overlap the time range; NaN if none has been assessed.
    /// </summary>
    public float GetMeanQuality(double fromSeconds, double toSeconds)
    {
        float sum = 0;
        int count = 0;
        for (int age = CountSince(fromSeconds) - 1; age >= 0 && assessments[age].Index < toSeconds; age--, count++)
            sum += assessments[age].Quality;
        return sum / count;
    }

    /// <summary>Determines whether a large baseline shift occurred in the time range.</summary>
    public bool HasBaselineShift(double fromSeconds, double toSeconds)
    {
        for (int age = CountSince(fromSeconds) - 1; age >= 0 && assessments[age].Index < toSeconds; age--)
        {
            if (assessments[age].HasBaselineShift)
                return true;
        }

        return false;
    }

    private int CountSince(double fromSeconds) =>
        (int)Math.Clamp(assessments[0].Index + 1 - (long)fromSeconds, 0, assessments.Count);
}
