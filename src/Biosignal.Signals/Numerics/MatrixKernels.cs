using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Biosignal.Signals.Numerics;

/// <summary>The kernels of classifiers, over rows that are padded to the SIMD width.</summary>
public static class MatrixKernels
{
    /// <summary>
    /// Rounds <paramref name="length"/> up to a multiple of the SIMD width, to avoid remainder loops.
    /// </summary>
    public static int GetPaddedLength(int length) => (length + Vector<float>.Count - 1) & -Vector<float>.Count;

    /// <summary>Reinterprets a padded row as writable vectors.</summary>
    public static Span<Vector<float>> AsVectors(Span<float> padded) => MemoryMarshal.Cast<float, Vector<float>>(padded);

    /// <summary>
    /// Copies a padded row. For rows this short, the call overhead of CopyTo exceeds the cost of the copy.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CopyPadded(float[] padded, Span<float> destination)
    {
        for (int i = 0; i < padded.Length; i += Vector<float>.Count)
            padded.Load(i).Store(destination, i);
    }

    /// <summary>
    /// sums += Σ factors[i · stride] · (row i of the matrix), for i below count.
    /// The matrix's rows are as long as <paramref name="sums"/>, which is padded.
    /// </summary>
    public static void AddVectorMatrixProduct(
        ReadOnlySpan<float> factors,
        int stride,
        int rowCount,
        ReadOnlySpan<float> matrix,
        Span<float> sums)
    {
        if ((stride | rowCount) < 0)
            throw new ArgumentOutOfRangeException(stride < 0 ? nameof(stride) : nameof(rowCount));
        if ((rowCount - 1) * stride >= factors.Length || rowCount * sums.Length > matrix.Length)
            throw new ArgumentOutOfRangeException(nameof(rowCount));
        ref float factor = ref MemoryMarshal.GetReference(factors);
        ref float matrixStart = ref MemoryMarshal.GetReference(matrix);
        nuint laneCount = (nuint)Vector<float>.Count;
        nuint width = (nuint)sums.Length;
        nuint step = (nuint)stride;
        nuint rows = (nuint)rowCount;
        nuint column = 0;

        // Each loop uses several accumulators, because a multiply-add has a latency of about four cycles.
        for (; column + 4 * laneCount <= width; column += 4 * laneCount)
        {
            Vector<float> a = default, b = default, c = default, d = default;
            Vector<float> e = default, f = default, g = default, h = default;
            ref float first = ref Unsafe.Add(ref matrixStart, column);
            nuint row = 0;
            for (; row + 2 <= rows; row += 2)
            {
                ref float x = ref Unsafe.Add(ref factor, row * step);
                ref float rowStart = ref Unsafe.Add(ref first, row * width);
                MultiplyAddFourVectors(x, ref rowStart, ref a, ref b, ref c, ref d);
                MultiplyAddFourVectors(
                    Unsafe.Add(ref x, step),
                    ref Unsafe.Add(ref rowStart, width),
                    ref e,
                    ref f,
                    ref g,
                    ref h);
            }

            if (row < rows)
            {
                float x = Unsafe.Add(ref factor, row * step);
                MultiplyAddFourVectors(x, ref Unsafe.Add(ref first, row * width), ref a, ref b, ref c, ref d);
            }

            AddVectorAt(sums, column, a + e);
            AddVectorAt(sums, column + laneCount, b + f);
            AddVectorAt(sums, column + 2 * laneCount, c + g);
            AddVectorAt(sums, column + 3 * laneCount, d + h);
        }

        for (; column + laneCount <= width; column += laneCount)
        {
            Vector<float> a = default, b = default, c = default, d = default;
            nuint row = 0;
            nuint offset = column;
            for (; row + 4 <= rows; row += 4, offset += 4 * width)
            {
                ref float x = ref Unsafe.Add(ref factor, row * step);
                a = Simd.MultiplyAdd(new Vector<float>(x), Vector.LoadUnsafe(ref matrixStart, offset), a);
                b = Simd.MultiplyAdd(
                    new Vector<float>(Unsafe.Add(ref x, step)),
                    Vector.LoadUnsafe(ref matrixStart, offset + width),
                    b);
                c = Simd.MultiplyAdd(
                    new Vector<float>(Unsafe.Add(ref x, 2 * step)),
                    Vector.LoadUnsafe(ref matrixStart, offset + 2 * width),
                    c);
                d = Simd.MultiplyAdd(
                    new Vector<float>(Unsafe.Add(ref x, 3 * step)),
                    Vector.LoadUnsafe(ref matrixStart, offset + 3 * width),
                    d);
            }

            for (; row < rows; row++, offset += width)
            {
                a = Simd.MultiplyAdd(
                    new Vector<float>(Unsafe.Add(ref factor, row * step)),
                    Vector.LoadUnsafe(ref matrixStart, offset),
                    a);
            }
            AddVectorAt(sums, column, a + b + (c + d));
        }
    }

    /// <summary>Converts logits to probabilities in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Softmax(Span<float> values)
    {
        // The lower bound prevents denormal gradients, which are slow.
        const float MinLog = -30;
        float max = values[Reductions.ArgMax(values)];
        float sum = 0;
        for (int i = 0; i < values.Length; i++)
            sum += values[i] = values[i] == max ? 1 : MathF.Exp(Simd.Max(values[i] - max, MinLog));
        for (int i = 0; i < values.Length; i++)
            values[i] /= sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void MultiplyAddFourVectors(
        float factor,
        ref float rowStart,
        ref Vector<float> a,
        ref Vector<float> b,
        ref Vector<float> c,
        ref Vector<float> d)
    {
        var x = new Vector<float>(factor);
        nuint laneCount = (nuint)Vector<float>.Count;
        a = Simd.MultiplyAdd(x, Vector.LoadUnsafe(ref rowStart), a);
        b = Simd.MultiplyAdd(x, Vector.LoadUnsafe(ref rowStart, laneCount), b);
        c = Simd.MultiplyAdd(x, Vector.LoadUnsafe(ref rowStart, 2 * laneCount), c);
        d = Simd.MultiplyAdd(x, Vector.LoadUnsafe(ref rowStart, 3 * laneCount), d);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddVectorAt(Span<float> sums, nuint offset, Vector<float> addend)
    {
        ref float first = ref MemoryMarshal.GetReference(sums);
        (Vector.LoadUnsafe(ref first, offset) + addend).StoreUnsafe(ref first, offset);
    }
}
