using System.Numerics;
using System.Runtime.InteropServices;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg;

/// <summary>
/// Single-pass statistics of one second of the filtered signal. Slope is the first difference over 16 ms, which
/// responds to every wave. Curvature is a second difference with peak gain near 30 Hz, which responds only to QRS
/// complexes and muscle noise.
/// </summary>
/// <param name="Amplitude">The peak-to-peak amplitude.</param>
/// <param name="MeanSlope">The mean absolute slope.</param>
/// <param name="SlopePower">The mean squared slope.</param>
/// <param name="CurvatureFloor">
/// The mean absolute curvature in the two lowest of the second's eight frames, which contain no QRS complex.
/// </param>
internal readonly record struct SecondStatistics(
    float Amplitude,
    float MeanSlope,
    float SlopePower,
    float CurvatureFloor)
{
    public const int SlopeLag = 4;
    public const int CurvatureLag = 3;

    /// <summary>The number of samples required before the start of the second.</summary>
    public const int HistorySamples = 2 * CurvatureLag;

    private const int FrameSamples = 32;

    /// <param name="samples"><see cref="HistorySamples"/> samples followed by one second of samples.</param>
    public static SecondStatistics Compute(ReadOnlySpan<float> samples)
    {
        var second = samples.Slice(HistorySamples, EcgSignal.RateHz);
        ref float x = ref MemoryMarshal.GetReference(samples);
        Vector<float> absoluteSlopeSum = default, squaredSlopeSum = default;
        TwoSmallest curvatures = new();
        for (nuint i = HistorySamples; i < HistorySamples + EcgSignal.RateHz;)
        {
            Vector<float> frameCurvature = default;
            for (nuint end = i + FrameSamples; i < end; i += (nuint)Vector<float>.Count)
            {
                Vector<float> current = Vector.LoadUnsafe(ref x, i);
                Vector<float> slope = current - Vector.LoadUnsafe(ref x, i - SlopeLag);
                squaredSlopeSum += slope * slope;
                absoluteSlopeSum += Vector.Abs(slope);
                frameCurvature += Vector.Abs(
                    current
                        - (2 * Vector.LoadUnsafe(ref x, i - CurvatureLag))
                        + Vector.LoadUnsafe(ref x, i - (2 * CurvatureLag)));
            }

            curvatures.Add(Vector.Sum(frameCurvature));
        }

        var (min, max) = Reductions.GetMinMax(second);
        return new(
            max - min,
            Vector.Sum(absoluteSlopeSum) / second.Length,
            Vector.Sum(squaredSlopeSum) / second.Length,
            curvatures.Mean / FrameSamples);
    }

    private struct TwoSmallest()
    {
        private float min = float.MaxValue;
        private float secondMin = float.MaxValue;

        public readonly float Mean => (min + secondMin) / 2;

        public void Add(float value)
        {
            secondMin = Simd.Min(secondMin, Simd.Max(min, value));
            min = Simd.Min(min, value);
        }
    }
}
