using Biosignal.Recordings;
using Biosignal.Signals;
using Biosignal.Signals.Filters;
using MathNet.Numerics.Distributions;

namespace Biosignal.Training.Leads;

/// <summary>Recorded and generated noise to mix into training leads.</summary>
internal sealed class NoiseBank
{
    private readonly List<(double RateHz, float[] Samples)> recordings = [];

    public NoiseBank(IEnumerable<string> paths)
    {
        foreach (string path in paths)
        {
            using var recording = Recording.Open(
                path,
                new RecordingOptions { Kind = SignalKind.Ecg, Channels = ["0", "1"] });
            recordings.AddRange(
                recording
                    .ReadAllSamples()
                    .Select(lead => (lead.Channel.RateHz, RemoveStressTestMinutes(lead.Samples, lead.Channel.RateHz))));
        }
    }

    public static TaskOption Option { get; } =
        new("--noise", "FILES", "Two-channel recordings of noise to mix in, separated by commas.");

    public static NoiseBank FromRun(TrainingRun run) =>
        new(run.Options.GetValueOrDefault(Option.Name)?.Split(',') ?? []);

    /// <summary>Returns noise scaled to a standard deviation of 1 after a 1 Hz high-pass filter.</summary>
    public float[] Generate(int sampleCount, double rateHz, Random random, double recordedFraction)
    {
        float[] noise =
            recordings.Count > 0 && random.NextDouble() < recordedFraction
                ? SampleRecorded(sampleCount, rateHz, random)
                : GenerateSynthetic(sampleCount, rateHz, random);
        float[] highPassed = new float[sampleCount];
        var highPass = new BiquadCascade(Biquad.DesignHighPass(1, rateHz));
        highPass.InitializeSteadyState(noise[0]);
        highPass.Process(noise, highPassed);
        float gain = 1 / MathF.Sqrt(highPassed.Average(x => x * x));
        float start = noise[0];
        return [.. noise.Select(x => (x - start) * gain)];
    }

    // The MIT-BIH noise stress test mixes in minutes 5-7, 9-11 and so on of its noise. Excluding them prevents leakage
    // into that test set.
    private static float[] RemoveStressTestMinutes(float[] samples, double rateHz)
    {
        var retained = new List<float>();
        float offset = 0;
        for (int i = 0; i < samples.Length; i++)
        {
            int minute = (int)(i / rateHz / 60);
            if (minute >= 5 && (minute - 5) % 4 < 2)
                offset = samples[i] - retained[^1];
            else
                retained.Add(samples[i] - offset);
        }

        return [.. retained];
    }

    private static float[] GenerateSynthetic(int sampleCount, double rateHz, Random random)
    {
        float[] noise = [.. Normal.Samples(random, 0, 1).Take(sampleCount).Select(x => (float)x)];
        if (random.Next(2) > 0)
        {
            new BiquadCascade(Biquad.DesignLowPass(3 + (random.NextDouble() * 25), rateHz, q: 0.3)).Process(
                noise,
                noise);
        }

        return noise;
    }

    private float[] SampleRecorded(int sampleCount, double rateHz, Random random)
    {
        var (sourceRateHz, source) = recordings[random.Next(recordings.Count)];
        double stride = sourceRateHz / rateHz * (0.8 + (0.5 * random.NextDouble()));
        double start = random.NextDouble() * Math.Max(0, source.Length - (sampleCount * stride));
        float sign = random.Next(2) == 0 ? 1 : -1;
        float[] noise = new float[sampleCount];
        for (int i = 0; i < sampleCount; i++)
        {
            double position = (start + (i * stride)) % (source.Length - 1);
            noise[i] = sign * float.Lerp(source[(int)position], source[(int)position + 1], (float)(position % 1));
        }

        return noise;
    }
}
