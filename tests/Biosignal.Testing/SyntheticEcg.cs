using Biosignal.Signals;

namespace Biosignal.Testing;

/// <summary>Generates a seeded ECG in millivolts from Gaussian waves at known times.</summary>
public sealed record SyntheticEcg
{
    public double RateHz { get; init; } = 250;

    public double Seconds { get; init; } = 60;

    public int Seed { get; init; } = 1;

    /// <summary>The heart rate in bpm as a function of time in seconds; 0 produces no beats.</summary>
    public Func<double, double> HeartRate { get; init; } = _ => 72;

    /// <summary>Determines whether the beat at an index is a wide premature ventricular beat.</summary>
    public Func<int, bool> IsVentricular { get; init; } = _ => false;

    public double RWaveMv { get; init; } = 1.1;

    /// <summary>The P wave amplitude. Defaults to a fixed fraction of the R wave amplitude.</summary>
    public double? PWaveMv { get; init; }

    public double TWaveMv { get; init; } = 0.3;

    /// <summary>The standard deviation of added white noise.</summary>
    public double NoiseMv { get; init; } = 0.01;

    public double BreathsPerMinute { get; init; } = 15;

    /// <summary>
    /// The relative respiratory modulation of the RR interval. QRS amplitude is modulated twice as much.
    /// </summary>
    public double BreathingDepth { get; init; } = 0.03;

    public Channel Channel => new("ECG", SignalKind.Ecg, RateHz, SignalUnit.Millivolts);

    /// <summary>Returns the time of each R peak and whether the beat is ventricular.</summary>
    public IReadOnlyList<(double Seconds, bool Ventricular)> GenerateBeats()
    {
        var random = new Random(Seed);
        var beats = new List<(double, bool)>();
        for (double nextBeatSeconds = 0.4; nextBeatSeconds < Seconds - 0.1;)
        {
            if (HeartRate(nextBeatSeconds) <= 0)
            {
                nextBeatSeconds += 0.05;
                continue;
            }

            double rrSeconds = 60 / HeartRate(nextBeatSeconds);
            bool ventricular = IsVentricular(beats.Count);
            beats.Add(
                (ventricular && beats.Count > 0 ? nextBeatSeconds - (0.35 * rrSeconds) : nextBeatSeconds, ventricular));
            nextBeatSeconds +=
                rrSeconds * (1 + (BreathingDepth * (GetRespiration(nextBeatSeconds) + (0.3 * NextGaussian(random)))));
        }

        return beats;
    }

    public float[] GenerateSamples()
    {
        var samples = new float[(int)Math.Round(Seconds * RateHz)];
        foreach (var (t, ventricular) in GenerateBeats())
        {
            double rWaveMv = RWaveMv * (1 + (2 * BreathingDepth * GetRespiration(t)));
            double timeScale = Math.Sqrt(Math.Clamp(60 / Math.Max(HeartRate(t), 1), 0.2, 1.4));
            (double Offset, double Width, double Mv)[] waves = ventricular
                ? [
                    (-0.06, 0.016, 0.2 * rWaveMv),
                    (0, 0.03, -1.4 * rWaveMv),
                    (0.26 * timeScale, 0.06 * timeScale, 0.45 * rWaveMv),
                ]
                :
                [
                    (-0.18 * timeScale, 0.024 * timeScale, PWaveMv ?? (0.11 * RWaveMv)),
                    (-0.03, 0.007, -0.1 * rWaveMv),
                    (0, 0.0105, rWaveMv),
                    (0.031, 0.008, -0.22 * rWaveMv),
                    (0.28 * timeScale, 0.05 * timeScale, TWaveMv),
                ];
            foreach (var wave in waves)
                AddWave(samples, t + wave.Offset, wave.Width, wave.Mv);
        }

        var random = new Random(Seed + 1);
        for (int i = 0; i < samples.Length; i++)
            samples[i] += (float)(NoiseMv * NextGaussian(random));
        return samples;
    }

    public IEnumerable<SampleBlock> GenerateBlocks(int blockLength = 1000) =>
        SliceIntoBlocks(Channel, GenerateSamples(), blockLength);

    public static IEnumerable<SampleBlock> SliceIntoBlocks(Channel channel, float[] samples, int blockLength = 1000)
    {
        for (int start = 0; start < samples.Length; start += blockLength)
        {
            yield return new SampleBlock(
                channel,
                start,
                samples.AsMemory(start, Math.Min(blockLength, samples.Length - start)));
        }
    }

    public static double NextGaussian(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    private double GetRespiration(double seconds) => Math.Sin(2 * Math.PI * BreathsPerMinute / 60 * seconds);

    private void AddWave(float[] samples, double centreSeconds, double widthSeconds, double millivolts)
    {
        int lastIndex = Math.Min(samples.Length - 1, (int)((centreSeconds + (5 * widthSeconds)) * RateHz));
        for (int i = Math.Max(0, (int)((centreSeconds - (5 * widthSeconds)) * RateHz)); i <= lastIndex; i++)
        {
            samples[i] +=
                (float)(millivolts * Math.Exp(-0.5 * Math.Pow(((i / RateHz) - centreSeconds) / widthSeconds, 2)));
        }
    }
}
