using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Measures;

/// <summary>Entropy measures of a signal or a spectrum.</summary>
public static class Entropies
{
    /// <summary>
    /// Returns −Σ p ln p / ln n, where p is <paramref name="density"/> normalised to sum to 1 and n is its length: 0
    /// for a single spectral line, 1 for a flat spectrum.
    /// </summary>
    public static double ComputeSpectralEntropy(ReadOnlySpan<float> density)
    {
        double total = Reductions.Sum(density);
        double entropy = 0;
        if (!(total > 0))
            return double.NaN;

        float scale = (float)(1 / total);
        foreach (float power in density)
        {
            float probability = power * scale;
            if (probability > 0)
                entropy -= probability * MathF.Log(probability);
        }

        return entropy / Math.Log(density.Length);
    }

    /// <summary>
    /// Returns Pincus's approximate entropy for embedding dimension 2, including self-matches. The cost is quadratic in
    /// the length of <paramref name="x"/>.
    /// </summary>
    public static double ComputeApproximateEntropy(ReadOnlySpan<float> x, float tolerance)
    {
        if (x.Length < 3)
            return double.NaN;

        // Pads with NaN, which never matches, to a multiple of 64 values (one bit each). Each mask has an extra word
        // for shifts.
        int wordCount = (x.Length + 63) / 64;
        using var scratch = new ScratchBuffer((64 * wordCount) + (6 * (wordCount + 1)));
        var padded = scratch.Span[..(64 * wordCount)];
        x.CopyTo(padded);
        padded[x.Length..].Fill(float.NaN);
        var bits = MemoryMarshal.Cast<float, ulong>(scratch.Span[padded.Length..]);
        bits.Clear();
        Span<ulong> first = bits[..(wordCount + 1)];
        Span<ulong> second = bits.Slice(wordCount + 1, wordCount + 1);
        Span<ulong> third = bits[(2 * (wordCount + 1))..];
        FillMatchMask(padded, x[0], tolerance, first);
        FillMatchMask(padded, x[1], tolerance, second);

        double logPairs = 0, logTriples = 0, pairProduct = 1, tripleProduct = 1;
        for (int i = 0; i < x.Length - 1; i++)
        {
            bool hasThird = i + 2 < x.Length;
            FillMatchMask(padded, hasThird ? x[i + 2] : float.NaN, tolerance, third);
            int pairCount = 0, tripleCount = 0;
            for (int w = 0; w < wordCount; w++)
            {
                ulong pair = first[w] & ((second[w] >> 1) | (second[w + 1] << 63));
                pairCount += BitOperations.PopCount(pair);
                tripleCount += BitOperations.PopCount(pair & ((third[w] >> 2) | (third[w + 1] << 62)));
            }

            var temp = first;
            first = second;
            second = third;
            third = temp;

            // Counts are multiplied to save logarithm calls; the product is flushed before it can overflow.
            pairProduct *= pairCount;
            tripleProduct *= hasThird ? tripleCount : 1;
            if (pairProduct > 1e250 || !hasThird)
            {
                logPairs += Math.Log(pairProduct);
                logTriples += Math.Log(tripleProduct);
                pairProduct = tripleProduct = 1;
            }
        }

        return (logPairs / (x.Length - 1))
            - Math.Log(x.Length - 1)
            - (logTriples / (x.Length - 2))
            + Math.Log(x.Length - 2);
    }

    // Eight values produce an 8-bit mask on any processor, because Vector256 has a software fallback.
    private static void FillMatchMask(Span<float> padded, float value, float tolerance, Span<ulong> matches)
    {
        var vectors = MemoryMarshal.Cast<float, Vector256<float>>(padded);
        Vector256<float> values = Vector256.Create(value);
        Vector256<float> limit = Vector256.Create(tolerance);
        for (int word = 0; word < vectors.Length / 8; word++)
        {
            ref var first = ref vectors[8 * word];
            matches[word] =
                GetMatchMask32(ref first, values, limit)
                | (GetMatchMask32(ref Unsafe.Add(ref first, 4), values, limit) << 32);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong GetMatchMask32(ref Vector256<float> first, Vector256<float> x, Vector256<float> limit) =>
        GetMatchMask8(first, x, limit)
        | (GetMatchMask8(Unsafe.Add(ref first, 1), x, limit) << 8)
        | (GetMatchMask8(Unsafe.Add(ref first, 2), x, limit) << 16)
        | (GetMatchMask8(Unsafe.Add(ref first, 3), x, limit) << 24);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint GetMatchMask8(Vector256<float> vector, Vector256<float> x, Vector256<float> limit) =>
        Vector256.LessThanOrEqual(Vector256.Abs(vector - x), limit).ExtractMostSignificantBits();
}
