using Biosignal.Analysis.Events;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Emergencies;

/// <summary>Builds a synthetic lead in millivolts, with its ground-truth beats.</summary>
internal sealed class LeadBuilder(double rateHz, double seconds, Random random)
{
    public float[] Samples { get; } = new float[(int)(rateHz * seconds)];

    public List<ReferenceBeat> Beats { get; } = [];

    public double RateHz => rateHz;

    public double Seconds => seconds;

    /// <summary>
    /// Returns event times from <paramref name="fromSeconds"/> at <paramref name="ratePerMinute"/>, with an interval
    /// jitter of 0 to 5 %.
    /// </summary>
    public List<double> GenerateTimes(double fromSeconds, double ratePerMinute, double toSeconds = double.MaxValue)
    {
        double jitter = random.Next(3) == 0 ? 0 : random.NextUniform(0, 0.05);
        var times = new List<double>();
        for (
            double time = fromSeconds;
            time < Math.Min(toSeconds, seconds - 0.2);
            time += 60 / ratePerMinute * (1 + random.NextUniform(-jitter, jitter)))
        {
            times.Add(time);
        }
        return times;
    }

    /// <summary>Adds <paramref name="wave"/> with its R peak at <paramref name="atSeconds"/>.</summary>
    public void Add(Wave wave, double atSeconds, double gain = 1)
    {
        double start = atSeconds - wave.PeakSeconds;
        int end = Math.Min(Samples.Length, (int)((start + wave.Seconds) * rateHz));
        for (int i = Math.Max(0, (int)Math.Ceiling(start * rateHz)); i < end; i++)
            Samples[i] += (float)gain * Wave.Interpolate(wave.Samples, ((i / rateHz) - start) * Wave.RateHz);
    }

    public void Add(Wave wave, IEnumerable<double> times)
    {
        foreach (double time in times)
            Add(wave, time);
    }

    /// <summary>Adds beats with respiratory amplitude modulation.</summary>
    public void AddBeats(Wave wave, IEnumerable<double> times, BeatLabel label)
    {
        double modulationDepth = random.Next(3) == 0 ? 0 : random.NextUniform(0, 0.2);
        double radiansPerSecond = random.NextUniform(1, 2.5);
        foreach (double time in times)
        {
            Add(wave, time, 1 + (modulationDepth * Math.Sin(radiansPerSecond * time)));
            Beats.Add(new(time, label));
        }
    }

    /// <summary>Adds a signal defined as a function of the time since <paramref name="fromSeconds"/>.</summary>
    public void Add(double fromSeconds, Func<double, double> millivoltsAt)
    {
        for (int i = (int)Math.Ceiling(fromSeconds * rateHz); i < Samples.Length; i++)
            Samples[i] += (float)millivoltsAt((i / rateHz) - fromSeconds);
    }

    /// <summary>Adds samples that are already at <see cref="RateHz"/>.</summary>
    public void Add(double fromSeconds, float[] samples, double gain)
    {
        int start = (int)(fromSeconds * rateHz);
        for (int i = 0; i < Math.Min(samples.Length, Samples.Length - start); i++)
            Samples[start + i] += (float)gain * (samples[i] - samples[0]);
    }
}
