namespace Biosignal.Training.Eeg;

/// <summary>Generates random noise, rhythms and trains of transients with a fixed duration and sample rate.</summary>
internal sealed class WaveGenerator(Random random, double seconds, double rateHz)
{
    public static double EvaluateGaussian(double t, double centre, double width) =>
        Math.Exp(-0.5 * (t - centre) * (t - centre) / (width * width));

    public bool NextBernoulli(double probability) => random.NextDouble() < probability;

    public double NextUniform(double min, double max) => double.Lerp(min, max, random.NextDouble());

    /// <summary>Samples a log-uniform distribution, which suits amplitudes and frequencies.</summary>
    public double NextLogUniform(double min, double max) => min * Math.Pow(max / min, random.NextDouble());

    public T NextChoice<T>(params ReadOnlySpan<T> choices) => choices[random.Next(choices.Length)];

    /// <summary>Generates band-limited noise with unit RMS.</summary>
    public EegTrace GenerateNoise(double lowHz, double highHz) =>
        EegTrace.FromFunction(seconds, rateHz, _ => random.NextDouble() - 0.5)
            .ApplyLowPass(highHz)
            .ApplyHighPass(lowHz)
            .WithRms(1);

    /// <summary>
    /// Generates a frequency sweep with unit RMS, in which each cycle's period and amplitude vary randomly.
    /// </summary>
    /// <param name="shape">Returns the value at a phase from 0 to 1.</param>
    /// <param name="startHz">The frequency at the start.</param>
    /// <param name="endHz">The frequency at the end.</param>
    /// <param name="jitter">The largest relative deviation of a cycle's frequency.</param>
    /// <param name="amplitudeModulation">The standard deviation of the log amplitude envelope.</param>
    public EegTrace GenerateRhythm(
        Func<double, double> shape,
        double startHz,
        double endHz,
        double jitter,
        double amplitudeModulation)
    {
        float[] envelope = GenerateNoise(0.05, NextLogUniform(0.3, 1.2)).Samples;
        double phase = random.NextDouble();
        double rateFactor = 1;
        int i = 0;
        return EegTrace.FromFunction(seconds, rateHz, t =>
        {
            phase += rateFactor * double.Lerp(startHz, endHz, t / seconds) / rateHz;
            if (phase >= 1)
            {
                phase -= 1;
                rateFactor = 1 + NextUniform(-jitter, jitter);
            }

            return shape(phase) * Math.Exp(amplitudeModulation * envelope[i++]);
        }).ApplyHighPass(0.5).WithRms(1);
    }

    /// <summary>
    /// Generates transients at jittered intervals. For each, <paramref name="nextShape"/> returns a new random waveform
    /// as a function of the time since its start.
    /// </summary>
    public EegTrace GeneratePulseTrain(
        double intervalSeconds,
        double jitter,
        double lengthSeconds,
        Func<Func<double, double>> nextShape)
    {
        float[] samples = new float[(int)(seconds * rateHz)];
        for (
            double start = NextUniform(0, intervalSeconds / 2);
            start < seconds;
            start += intervalSeconds * (1 + NextUniform(-jitter, jitter)))
        {
            var shape = nextShape();
            for (
                int first = (int)Math.Ceiling(start * rateHz), i = first;
                i < Math.Min(samples.Length, first + (lengthSeconds * rateHz));
                i++)
            {
                samples[i] += (float)shape((i / rateHz) - start);
            }
        }

        return new(samples, rateHz);
    }

    public static EegTrace Multiply(EegTrace first, EegTrace second) =>
        first with
        {
            Samples = [.. first.Samples.Zip(second.Samples, (a, b) => a * b)],
        };
}
