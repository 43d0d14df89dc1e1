using Biosignal.Signals;
using Biosignal.Signals.Measures;

namespace Biosignal.Analysis.Heart.Hrv;

/// <summary>
/// The non-linear measures of a segment of NN intervals, with excluded beats removed. NaN if there are too few
/// intervals.
/// </summary>
/// <param name="ApproximateEntropy">With embedding dimension 2 and a tolerance of 0.2 standard deviations.</param>
/// <param name="DfaAlpha1">The fluctuation exponent over 4 to 16 beats.</param>
/// <param name="DfaAlpha2">The fluctuation exponent over 16 to 64 beats.</param>
internal readonly record struct Irregularity(double ApproximateEntropy, double DfaAlpha1, double DfaAlpha2)
{
    // With fewer intervals than this, nearly every pattern matches only itself.
    private const int MinEntropyIntervals = 50;

    public static Irregularity Compute(ReadOnlySpan<float> series)
    {
        using var scratch = new ScratchBuffer(series.Length);
        var validValues = Variability.CopyValidValues(series, scratch.Span);
        return new Irregularity(
            validValues.Length < MinEntropyIntervals
                ? double.NaN
                : Entropies.ComputeApproximateEntropy(
                    validValues,
                    (float)(0.2 * Statistics.ComputeSampleStandardDeviation(validValues))),
            Fractals.ComputeDfaExponent(validValues, [4, 6, 8, 11, 16]),
            Fractals.ComputeDfaExponent(validValues, [16, 24, 32, 48, 64]));
    }
}
