using Biosignal.Signals;
using Biosignal.Signals.Filters;
using Biosignal.Signals.Measures;

namespace Biosignal.Training.Eeg;

/// <summary>One EEG channel in memory, in microvolts, with transforms for data augmentation.</summary>
internal sealed record EegTrace(float[] Samples, double RateHz)
{
    /// <summary>False if the samples are ADC counts of unknown scale.</summary>
    public bool IsCalibrated { get; init; } = true;

    /// <summary>The start time within the recording.</summary>
    public double StartSeconds { get; init; }

    public double Seconds => Samples.Length / RateHz;

    public double Rms => Math.Sqrt(Statistics.ComputeVariance(Samples));

    public static EegTrace FromFunction(double seconds, double rateHz, Func<double, double> valueAt)
    {
        float[] samples = new float[(int)(seconds * rateHz)];
        for (int i = 0; i < samples.Length; i++)
            samples[i] = (float)valueAt(i / rateHz);
        return new(samples, rateHz);
    }

    /// <summary>Returns a copy with the mean removed, multiplied by <paramref name="gain"/>.</summary>
    public EegTrace Scale(double gain)
    {
        float mean = (float)Statistics.ComputeMean(Samples);
        return this with { Samples = Array.ConvertAll(Samples, value => (value - mean) * (float)gain) };
    }

    public EegTrace WithRms(double rms) => Scale(rms / Math.Max(Rms, float.Epsilon));

    /// <summary>Returns the same samples with the sample rate multiplied by <paramref name="factor"/>.</summary>
    public EegTrace WithSpeed(double factor) => this with { RateHz = RateHz * factor };

    public EegTrace ToUncalibrated() => this with { IsCalibrated = false };

    public EegTrace Resample(double rateHz)
    {
        var resampler = new Resampler(RateHz, rateHz);
        float[] resampled = new float[(int)(Seconds * rateHz)];
        resampler.Push(Samples);
        resampler.ReserveInput(resampler.GetRequiredInputCount(resampled.Length)).Fill(Samples[^1]);
        resampler.Read(resampled);
        return this with { Samples = resampled, RateHz = rateHz };
    }

    public EegTrace ApplyLowPass(double cornerHz) =>
        ApplyFilter(Biquad.DesignLowPass(Math.Min(cornerHz, 0.45 * RateHz), RateHz));

    public EegTrace ApplyHighPass(double cornerHz) => ApplyFilter(Biquad.DesignHighPass(cornerHz, RateHz));

    /// <summary>Returns a segment, with mirror padding if it extends past the end of the trace.</summary>
    public EegTrace Slice(double fromSeconds, double seconds)
    {
        float[] slice = new float[(int)(seconds * RateHz)];
        for (int i = 0, firstIndex = (int)(fromSeconds * RateHz); i < slice.Length; i++)
        {
            int index = (firstIndex + i) % (2 * Samples.Length);
            slice[i] = Samples[index < Samples.Length ? index : (2 * Samples.Length) - 1 - index];
        }

        return this with { Samples = slice };
    }

    /// <summary>
    /// Returns a copy with <paramref name="other"/>, which must have the same sample rate, added from
    /// <paramref name="fromSeconds"/> with a linear fade-in over <paramref name="riseSeconds"/>.
    /// </summary>
    public EegTrace Mix(EegTrace other, double fromSeconds = 0, double riseSeconds = 0)
    {
        float[] sum = [.. Samples];
        for (int i = 0, firstIndex = (int)(fromSeconds * RateHz);
            i < other.Samples.Length && firstIndex + i < sum.Length;
            i++)
        {
            sum[firstIndex + i] += other.Samples[i] * (float)Math.Min(1, (i + 1) / (riseSeconds * RateHz));
        }

        return this with { Samples = sum };
    }

    public SampleBlock[] ToBlocks() =>
        [
            new(
                new Channel("EEG", SignalKind.Eeg, RateHz, IsCalibrated ? SignalUnit.Microvolts : SignalUnit.Counts),
                0,
                Samples),
        ];

    private EegTrace ApplyFilter(Biquad section)
    {
        float[] filtered = new float[Samples.Length];
        var filter = new BiquadCascade(section);
        filter.InitializeSteadyState(Samples[0]);
        filter.Process(Samples, filtered);
        return this with { Samples = filtered };
    }
}
