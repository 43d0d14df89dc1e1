using System.Numerics;
using System.Runtime.CompilerServices;

namespace Biosignal.Signals.Numerics;

/// <summary>Approximate logarithms that are inlined.</summary>
public static class FastLog
{
    private const float ExponentScale = 1 << 23;
    private const int ExponentBias = 127;

    /// <summary>Keeps ratios and logarithms finite on a flat line, in any unit.</summary>
    public const float Epsilon = 1e-24f;

    /// <summary>Approximates log₂ of a positive value to within 0.09 from its IEEE 754 bit pattern.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Log2(float value) =>
        (BitConverter.SingleToInt32Bits(value + Epsilon) / ExponentScale) - ExponentBias;

    /// <summary>Returns <see cref="Log2"/> of the ratio, clamped to ±16.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Log2Ratio(float numerator, float denominator) =>
        Simd.Clamp(Log2((numerator + Epsilon) / (denominator + Epsilon)), -16, 16);

    /// <summary>
    /// Returns the mean of <see cref="Log2"/>: a background energy estimate that is robust to peaks.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float MeanLog2(ReadOnlySpan<float> values)
    {
        Vector<float> sum = default;
        foreach (var x in values.AsVectors())
            sum += Vector.ConvertToSingle(Vector.AsVectorInt32(x + new Vector<float>(Epsilon)));
        return (Vector.Sum(sum) / values.Length / ExponentScale) - ExponentBias;
    }

    /// <summary>
    /// Approximates the natural logarithm of a positive value to within 0.0001. Inlined: each beat needs thirty
    /// logarithms, and the library function costs a call for each.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Log(float value)
    {
        // Factors out a power of two, leaving a mantissa of 0.71 to 1.41, for which two terms of the 2·artanh series
        // suffice.
        const int SqrtHalfBits = 0x3F3504F3;
        int bits = BitConverter.SingleToInt32Bits(value);
        int exponent = (bits - SqrtHalfBits) >> 23;
        float mantissa = BitConverter.Int32BitsToSingle(bits - (exponent << 23));
        float z = (mantissa - 1) / (mantissa + 1);
        return (exponent * 0.69314718f) + (z * (2 + (0.6667f * z * z)));
    }

    /// <summary>Returns the logarithm of the ratio, clamped to ±6 so that no input can saturate a network.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float LogRatio(float value, float reference) =>
        Log(Simd.Clamp((value + Similarity.Epsilon) / (reference + Similarity.Epsilon), 0.0025f, 400));
}
