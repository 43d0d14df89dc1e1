using Biosignal.Training.Leads;

namespace Biosignal.Training.Emergencies;

/// <summary>
/// A segment of one beat in millivolts, sampled at <see cref="RateHz"/>, that starts and ends at zero.
/// </summary>
/// <param name="Samples">The segment's samples.</param>
/// <param name="PeakSeconds">The offset of the R peak from the segment's start.</param>
internal sealed record Wave(float[] Samples, double PeakSeconds)
{
    public const int RateHz = 500;

    public double Seconds => (double)Samples.Length / RateHz;

    public float Amplitude { get; } = Samples.Max() - Samples.Min();

    public static Wave FromFunction(double seconds, Func<double, double> millivoltsAt) =>
        new([.. Enumerable.Range(0, (int)(seconds * RateHz)).Select(i => (float)millivoltsAt((double)i / RateHz))], 0);

    /// <summary>
    /// Returns the sample-wise median of the segments around <paramref name="beats"/>, linearly detrended so that both
    /// ends are zero.
    /// </summary>
    public static Wave ComputeMedian(
        AnnotatedLead lead,
        IReadOnlyList<double> beats,
        double fromSeconds,
        double toSeconds)
    {
        float[] values = new float[beats.Count];
        float GetValueAt(double seconds) => Interpolate(lead.Samples, seconds * lead.Channel.RateHz);
        var median = FromFunction(toSeconds - fromSeconds, seconds =>
        {
            for (int i = 0; i < values.Length; i++)
                values[i] = GetValueAt(beats[i] + fromSeconds + seconds) - GetValueAt(beats[i] + fromSeconds);
            Array.Sort(values);
            return values[values.Length / 2];
        }).Samples;
        return new([.. median.Select((value, i) => value - (median[^1] * i / (median.Length - 1)))], -fromSeconds);
    }

    /// <summary>
    /// Interpolates with a cubic through the four nearest samples, which keeps a lead with a low sample rate smooth.
    /// </summary>
    public static float Interpolate(float[] samples, double position)
    {
        int i = Math.Clamp((int)position, 1, samples.Length - 3);
        float x = (float)Math.Clamp(position - i, -1, 2);
        float a = samples[i - 1];
        float b = samples[i];
        float c = samples[i + 1];
        float d = samples[i + 2];
        return b + (0.5f * x * (c - a + (x * ((2 * a) - (5 * b) + (4 * c) - d + (x * ((3 * (b - c)) + d - a))))));
    }

    public Wave Scale(double gain) => new([.. Samples.Select(value => (float)(gain * value))], PeakSeconds);

    public Wave WithAmplitude(double millivolts) => Scale(millivolts / (Amplitude + 1e-6));

    public Wave Stretch(double factor) =>
        FromFunction(Seconds * factor, seconds => Interpolate(Samples, seconds / factor * RateHz)) with
        {
            PeakSeconds = PeakSeconds * factor,
        };

    /// <summary>Returns the same complex with its ST segment and T wave shortened, as at a high heart rate.</summary>
    public Wave WithShorterRepolarisation(double factor, double afterPeakSeconds)
    {
        double jPointSeconds = PeakSeconds + afterPeakSeconds;
        double ToSourceSeconds(double seconds) =>
            seconds < jPointSeconds ? seconds : jPointSeconds + ((seconds - jPointSeconds) / factor);
        return FromFunction(jPointSeconds + ((Seconds - jPointSeconds) * factor), seconds =>
            Interpolate(Samples, ToSourceSeconds(seconds) * RateHz)) with
        {
            PeakSeconds = PeakSeconds,
        };
    }
}
