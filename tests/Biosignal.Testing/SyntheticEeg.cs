using Biosignal.Signals;

namespace Biosignal.Testing;

/// <summary>
/// Builds one seeded channel of synthetic scalp EEG in microvolts by chaining additive components, such as
/// <see cref="AddBackground"/>, <see cref="AddAlphaRhythm"/> and <see cref="AddSeizure"/>. Amplitudes are peak values
/// unless named RMS. No shipped model is trained on it.
/// </summary>
public sealed class SyntheticEeg(double rateHz, double seconds, int seed = 1)
{
    private readonly Random random = new(seed);

    public float[] Samples { get; } = new float[(int)Math.Round(rateHz * seconds)];

    /// <summary>Adds noise whose power decreases with frequency, as in an awake adult.</summary>
    public SyntheticEeg AddBackground(double rmsUv = 15)
    {
        Func<double>[] octaves =
            [CreateBandNoise(1, 2), CreateBandNoise(4, 5), CreateBandNoise(10, 4), CreateBandNoise(19, 14)];
        return AddWaveform(0, seconds, _ =>
            rmsUv * ((0.75 * octaves[0]()) + (0.45 * octaves[1]()) + (0.4 * octaves[2]()) + (0.27 * octaves[3]())));
    }

    /// <summary>Adds the amplitude-modulated alpha rhythm of closed eyes.</summary>
    public SyntheticEeg AddAlphaRhythm(
        double startSeconds,
        double endSeconds,
        double rmsUv = 30,
        double frequencyHz = 10)
    {
        var rhythm = CreateBandNoise(frequencyHz, 0.7);
        return AddWaveform(
            startSeconds,
            endSeconds,
            t => rmsUv * EvaluateEnvelope(t, endSeconds - startSeconds, 0.5) * rhythm());
    }

    public SyntheticEeg AddBlinks(
        double startSeconds,
        double endSeconds,
        double amplitudeUv = 180,
        double intervalSeconds = 2) =>
        AddRepeatedWaveform(startSeconds, endSeconds, intervalSeconds, 0.6, 0.8, t =>
            amplitudeUv
            * (EvaluateGaussian(t, 0.14, 0.05) + (0.35 * EvaluateGaussian(t, 0.25, 0.07))
                - (0.15 * EvaluateGaussian(t, 0.45, 0.12))));

    /// <summary>Adds jaw EMG bursts, each superimposed on a slow glossokinetic wave.</summary>
    public SyntheticEeg AddChewing(double startSeconds, double endSeconds, double rmsUv = 80, double frequencyHz = 1.4)
    {
        var muscle = CreateBandNoise(Math.Min(45, 0.33 * rateHz), 45);
        return AddRepeatedWaveform(startSeconds, endSeconds, 1 / frequencyHz, 0.1, 0.7, t =>
            rmsUv * ((EvaluateGaussian(t, 0.25, 0.08) * muscle()) + (0.7 * EvaluateGaussian(t, 0.35, 0.11))));
    }

    /// <summary>Adds electrode pops: potential steps with exponential decay.</summary>
    public SyntheticEeg AddElectrodePops(
        double startSeconds,
        double endSeconds,
        double amplitudeUv = 300,
        double intervalSeconds = 1.5) =>
        AddRepeatedWaveform(startSeconds, endSeconds, intervalSeconds, 0.8, 1.5, t => amplitudeUv * Math.Exp(-t / 0.2));

    public SyntheticEeg AddMainsInterference(double amplitudeUv = 100, double frequencyHz = 50) =>
        AddWaveform(0, seconds, t => amplitudeUv * Math.Sin(2 * Math.PI * frequencyHz * t));

    /// <summary>
    /// Adds a focal seizure: a rhythm with harmonics whose amplitude rises over 3 s and whose frequency decreases.
    /// </summary>
    public SyntheticEeg AddSeizure(
        double startSeconds,
        double endSeconds,
        double amplitudeUv = 130,
        double startHz = 7,
        double endHz = 3) =>
        AddRhythm(startSeconds, endSeconds, amplitudeUv, startHz, endHz, 3, cycle =>
            Math.Sin(2 * Math.PI * cycle)
            + (0.35 * Math.Sin((4 * Math.PI * cycle) + 1))
            + (0.15 * Math.Sin((6 * Math.PI * cycle) + 2)));

    /// <summary>Adds an absence seizure: spike-and-wave near 3 Hz with abrupt onset.</summary>
    public SyntheticEeg AddSpikeAndWave(double startSeconds, double endSeconds, double amplitudeUv = 200) =>
        AddRhythm(startSeconds, endSeconds, amplitudeUv, 3.4, 2.7, 0.3, cycle =>
            EvaluateGaussian(cycle, 0.12, 0.04) - (0.6 * EvaluateGaussian(cycle, 0.26, 0.06))
            + (0.8 * EvaluateGaussian(cycle, 0.6, 0.14)) - 0.29);

    /// <summary>
    /// Overwrites a segment with <paramref name="value"/>: a constant for a flat channel, or NaN for missing samples.
    /// </summary>
    public SyntheticEeg FillConstant(double startSeconds, double endSeconds, float value)
    {
        Samples.AsSpan(GetSampleIndex(startSeconds)..GetSampleIndex(endSeconds)).Fill(value);
        return this;
    }

    public IEnumerable<SampleBlock> GenerateBlocks(string name = "EEG", int length = 256)
    {
        var channel = new Channel(name, SignalKind.Eeg, rateHz, SignalUnit.Microvolts);
        for (int i = 0; i < Samples.Length; i += length)
            yield return new SampleBlock(channel, i, Samples.AsMemory(i, Math.Min(length, Samples.Length - i)));
    }

    private static double EvaluateGaussian(double t, double centre, double width) =>
        Math.Exp(-0.5 * Math.Pow((t - centre) / width, 2));

    private static double EvaluateEnvelope(double t, double length, double riseSeconds) =>
        Math.Clamp(Math.Min(t / riseSeconds, (length - t) / 0.3), 0, 1);

    private SyntheticEeg AddRhythm(
        double startSeconds,
        double endSeconds,
        double amplitudeUv,
        double startHz,
        double endHz,
        double riseSeconds,
        Func<double, double> shape)
    {
        Func<double> frequencyNoise = CreateBandNoise(0.5, 1.5);
        Func<double> amplitudeNoise = CreateBandNoise(0.3, 1);
        double cycles = 0;
        return AddWaveform(startSeconds, endSeconds, t =>
        {
            cycles +=
                double.Lerp(startHz, endHz, t / (endSeconds - startSeconds)) * (1 + (0.04 * frequencyNoise())) / rateHz;
            return amplitudeUv * EvaluateEnvelope(t, endSeconds - startSeconds, riseSeconds)
                * (1 + (0.12 * amplitudeNoise())) * shape(cycles % 1);
        });
    }

    private SyntheticEeg AddRepeatedWaveform(
        double startSeconds,
        double endSeconds,
        double intervalSeconds,
        double jitter,
        double length,
        Func<double, double> shape)
    {
        for (double start = startSeconds;
            start < endSeconds;
            start += intervalSeconds * (1 + (jitter * ((2 * random.NextDouble()) - 1))))
        {
            double scale = 0.7 + (0.6 * random.NextDouble());
            AddWaveform(start, start + length, t => scale * shape(t));
        }

        return this;
    }

    private SyntheticEeg AddWaveform(double startSeconds, double endSeconds, Func<double, double> getValue)
    {
        for (int firstIndex = GetSampleIndex(startSeconds), i = firstIndex; i < GetSampleIndex(endSeconds); i++)
            Samples[i] += (float)getValue((i - firstIndex) / rateHz);
        return this;
    }

    // Noise of unit RMS in one band: the real part of a damped rotation driven by white noise.
    private Func<double> CreateBandNoise(double centreHz, double widthHz)
    {
        double damping = Math.Exp(-Math.PI * widthHz / rateHz);
        double inputGain = Math.Sqrt(12 * (1 - (damping * damping)));
        var pole = System.Numerics.Complex.FromPolarCoordinates(damping, 2 * Math.PI * centreHz / rateHz);
        var state = System.Numerics.Complex.Zero;
        double smoothed = 0;
        double smoothing = 1 - Math.Exp(-2 * Math.PI * 4 * (centreHz + widthHz) / rateHz);
        return () =>
        {
            state =
                (state * pole)
                + new System.Numerics.Complex(
                    inputGain * (random.NextDouble() - 0.5),
                    inputGain * (random.NextDouble() - 0.5));
            return smoothed += smoothing * (state.Real - smoothed);
        };
    }

    private int GetSampleIndex(double time) => Math.Clamp((int)Math.Round(time * rateHz), 0, Samples.Length);
}
