using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Eeg;

/// <summary>Scale-invariant measures of waveform shape.</summary>
internal static class WaveShape
{
    /// <summary>The logarithm of m₄ / m₂²: 0.41 for a sine, 1.10 for Gaussian noise, more with spikes.</summary>
    public static double ComputeLogKurtosis(ReadOnlySpan<float> samples)
    {
        var (squares, fourthPowers) = Reductions.SumCentralPowers(samples, (float)Statistics.ComputeMean(samples));
        return Math.Log(samples.Length * fourthPowers / (squares * squares));
    }

    /// <summary>m₃ / m₂^1.5.</summary>
    public static double ComputeSkewness(ReadOnlySpan<float> samples)
    {
        float mean = (float)Statistics.ComputeMean(samples);
        float squares = 0;
        float cubes = 0;
        foreach (float value in samples)
        {
            float deviation = value - mean;
            squares += deviation * deviation;
            cubes += deviation * deviation * deviation;
        }

        return cubes / Math.Pow(squares, 1.5) * Math.Sqrt(samples.Length);
    }

    /// <summary>
    /// Returns asinh(3·|skewness|), which is polarity-invariant and limits the effect of a single spike.
    /// </summary>
    public static double ComputeAsymmetry(ReadOnlySpan<float> samples) =>
        Math.Asinh(3 * Math.Abs(ComputeSkewness(samples)));

    /// <summary>Returns the standard deviation, in decibels, of the power of consecutive segments.</summary>
    public static double ComputeVariabilityDb(ReadOnlySpan<float> samples, int segmentLength)
    {
        Span<float> levels = stackalloc float[samples.Length / segmentLength];
        for (int i = 0; i < levels.Length; i++)
            levels[i] = (float)ToDecibels(Statistics.ComputeVariance(samples.Slice(i * segmentLength, segmentLength)));
        return Math.Sqrt(Statistics.ComputeVariance(levels));
    }

    /// <summary>Returns the Bandt-Pompe permutation entropy of order 3, normalised to the range 0 to 1.</summary>
    public static double ComputePermutationEntropy(ReadOnlySpan<float> samples)
    {
        const int PermutationCount = 6;
        Span<int> counts = stackalloc int[8];
        for (int i = 2; i < samples.Length; i++)
        {
            counts[(samples[i - 2] < samples[i - 1] ? 4 : 0) + (samples[i - 1] < samples[i] ? 2 : 0)
                + (samples[i - 2] < samples[i] ? 1 : 0)]++;
        }

        double entropy = 0;
        double total = samples.Length - 2;
        foreach (int count in counts)
            entropy -= count > 0 ? count / total * Math.Log(count / total) : 0;
        return entropy / Math.Log(PermutationCount);
    }

    public static double ToDecibels(double powerRatio) => 10 * Math.Log10(powerRatio);
}
