using Biosignal.Signals;

namespace Biosignal.Testing;

/// <summary>Generates beat times without a waveform, like a chest strap.</summary>
public static class SyntheticRrSeries
{
    private const int RateHz = 20;

    /// <summary>
    /// Returns beat times from 0.5 s, each followed by the interval that <paramref name="getIntervalSeconds"/> returns
    /// for its time.
    /// </summary>
    public static List<double> GenerateBeatTimes(double seconds, Func<double, double> getIntervalSeconds)
    {
        var times = new List<double>();
        for (double t = 0.5; t < seconds; t += getIntervalSeconds(t))
            times.Add(t);
        return times;
    }

    /// <summary>
    /// Returns beat times modulated by respiration at 15 breaths per minute. During apnea, respiration stops for 30 s
    /// of every 50 s while the heart rate falls, then resumes with a heart rate surge.
    /// </summary>
    public static List<double> GenerateSleepBeatTimes(double seconds, Func<double, bool> hasApnea)
    {
        var random = new Random(1);
        return GenerateBeatTimes(seconds, t =>
        {
            double respiration = 0.025 * Math.Sin(2 * Math.PI * t / 4);
            double phase = t % 50;
            double noise = 0.006 * SyntheticEcg.NextGaussian(random);
            if (!hasApnea(t))
                return 0.95 + respiration + noise;
            return noise
                + (
                    phase < 30
                        ? 0.95 + (0.004 * phase)
                        : 1.07 - (0.006 * (phase - 30)) - (0.22 * Math.Sin(Math.PI * (phase - 30) / 20)) + respiration);
        });
    }

    public static IEnumerable<SampleBlock> GenerateBlocks(
        IEnumerable<double> beatTimes,
        double seconds,
        int blockLength = 1000)
    {
        float[] impulses = new float[(int)Math.Round(seconds * RateHz)];
        foreach (double position in beatTimes.Select(t => t * RateHz).Where(position => position < impulses.Length))
            impulses[(int)position] = (float)(1 + (position % 1));
        return SyntheticEcg.SliceIntoBlocks(
            new Channel("RR", SignalKind.Rr, RateHz, SignalUnit.Counts),
            impulses,
            blockLength);
    }
}
