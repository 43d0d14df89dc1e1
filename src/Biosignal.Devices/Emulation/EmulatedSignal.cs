using Biosignal.Signals;

namespace Biosignal.Devices.Emulation;

/// <summary>
/// Models a recording as the voltage at a board's input. It can be sampled at arbitrary times, because the host may
/// select the sample rate.
/// </summary>
internal sealed class EmulatedSignal
{
    // Lobes of the Lanczos kernel on each side; three preserve the QRS amplitude.
    private const int LanczosLobeCount = 3;

    // A quantile lets rare artefacts clip, where the maximum would reduce the gain of the entire signal.
    private const double PeakQuantile = 0.999;
    private const int MaxQuantileSampleCount = 100_000;

    private readonly float[] samples;
    private readonly double baseline;

    public EmulatedSignal(Channel channel, float[] samples)
    {
        Channel = channel;
        this.samples = samples;
        int stride = 1 + (samples.Length / MaxQuantileSampleCount);
        float[] sorted = [.. samples.Where((sample, i) => i % stride == 0 && float.IsFinite(sample)).Order()];
        if (sorted.Length == 0)
            throw new InputException($"channel '{channel.Name}' has no finite samples to send.");
        baseline = sorted[sorted.Length / 2];
        int peakIndex = (int)(PeakQuantile * (sorted.Length - 1));
        PeakAmplitude = Math.Max(sorted[peakIndex] - baseline, baseline - sorted[^(peakIndex + 1)]);
    }

    public Channel Channel { get; }

    /// <summary>The peak deviation from the baseline, in the channel's unit.</summary>
    public double PeakAmplitude { get; }

    public double DurationSeconds => samples.Length / Channel.RateHz;

    /// <summary>
    /// Returns the baseline-corrected value at <paramref name="seconds"/>, band-limited to the Nyquist frequency of
    /// <paramref name="rateHz"/>; NaN inside a gap in the recording.
    /// </summary>
    public double InterpolateAt(double seconds, double rateHz)
    {
        double position = seconds * Channel.RateHz;
        if (!float.IsFinite(samples[Math.Min((int)Math.Round(position), samples.Length - 1)]))
            return double.NaN;

        double kernelScale = Math.Max(1, Channel.RateHz / rateHz);
        int lastIndex = (int)Math.Min(position + (LanczosLobeCount * kernelScale), samples.Length - 1);
        double sum = 0, weightSum = 0;
        for (int i = (int)Math.Ceiling(Math.Max(position - (LanczosLobeCount * kernelScale), 0)); i <= lastIndex; i++)
        {
            if (!float.IsFinite(samples[i]))
                continue;
            double distance = (i - position) / kernelScale;
            double weight = Sinc(distance) * Sinc(distance / LanczosLobeCount);
            sum += weight * samples[i];
            weightSum += weight;
        }

        return (sum / weightSum) - baseline;
    }

    private static double Sinc(double x) => x == 0 ? 1 : double.SinPi(x) / (Math.PI * x);
}
