using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Biosignal.Signals.Numerics;

/// <summary>
/// Vector arithmetic on non-NaN values that is as fast in precompiled code as under the JIT. Precompiled x64 code calls
/// the library's <c>MinNative</c>, <c>MaxNative</c> and <c>MultiplyAddEstimate</c> once per lane. It also cannot infer
/// that the library's range-check throw helpers never return, so it spills every vector register around each.
/// </summary>
public static class Simd
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>
    /// Loads the vector at <paramref name="index"/>, which must lie entirely within <paramref name="values"/>.
    /// </summary>
    [MethodImpl(Inline)]
    public static Vector<float> Load(this ReadOnlySpan<float> values, int index)
    {
        _ = values[index + Vector<float>.Count - 1];
        return Vector.LoadUnsafe(in values[index]);
    }

    /// <summary>Reinterprets <paramref name="values"/> as vectors, omitting a partial last vector.</summary>
    [MethodImpl(Inline)]
    public static ReadOnlySpan<Vector<float>> AsVectors(this ReadOnlySpan<float> values) =>
        MemoryMarshal.Cast<float, Vector<float>>(values);

    /// <summary>
    /// Stores <paramref name="vector"/> at <paramref name="index"/>; it must lie entirely within
    /// <paramref name="values"/>.
    /// </summary>
    [MethodImpl(Inline)]
    public static void Store(this Vector<float> vector, Span<float> values, int index)
    {
        _ = values[index + Vector<float>.Count - 1];
        vector.StoreUnsafe(ref values[index]);
    }

    /// <summary>Returns x · y + <paramref name="addend"/>, fused if the processor supports it.</summary>
    [MethodImpl(Inline)]
    public static Vector<float> MultiplyAdd(Vector<float> x, Vector<float> y, Vector<float> addend) =>
        Fma.IsSupported ? Vector.FusedMultiplyAdd(x, y, addend) : Vector.MultiplyAddEstimate(x, y, addend);

    /// <summary>Returns x · y + <paramref name="addend"/>, fused if the processor supports it.</summary>
    [MethodImpl(Inline)]
    public static Vector256<float> MultiplyAdd(Vector256<float> x, Vector256<float> y, Vector256<float> addend) =>
        Fma.IsSupported ? Fma.MultiplyAdd(x, y, addend) : Vector256.MultiplyAddEstimate(x, y, addend);

    /// <summary>Returns the minimum of each pair of lanes.</summary>
    [MethodImpl(Inline)]
    public static Vector<float> Min(Vector<float> x, Vector<float> y) =>
        Avx.IsSupported && Vector<float>.Count == Vector256<float>.Count
            ? Avx.Min(x.AsVector256(), y.AsVector256()).AsVector()
            : Vector.MinNative(x, y);

    /// <summary>Returns the maximum of each pair of lanes.</summary>
    [MethodImpl(Inline)]
    public static Vector<float> Max(Vector<float> x, Vector<float> y) =>
        Avx.IsSupported && Vector<float>.Count == Vector256<float>.Count
            ? Avx.Max(x.AsVector256(), y.AsVector256()).AsVector()
            : Vector.MaxNative(x, y);

    /// <summary>Returns the minimum of each pair of lanes.</summary>
    [MethodImpl(Inline)]
    public static Vector128<float> Min(Vector128<float> x, Vector128<float> y) =>
        Sse.IsSupported ? Sse.Min(x, y) : Vector128.MinNative(x, y);

    /// <summary>Returns the maximum of each pair of lanes.</summary>
    [MethodImpl(Inline)]
    public static Vector128<float> Max(Vector128<float> x, Vector128<float> y) =>
        Sse.IsSupported ? Sse.Max(x, y) : Vector128.MaxNative(x, y);

    /// <summary>Returns the smaller value.</summary>
    [MethodImpl(Inline)]
    public static float Min(float x, float y) =>
        Sse.IsSupported
            ? Sse.MinScalar(Vector128.CreateScalarUnsafe(x), Vector128.CreateScalarUnsafe(y)).ToScalar()
            : float.MinNative(x, y);

    /// <summary>Returns the larger value.</summary>
    [MethodImpl(Inline)]
    public static float Max(float x, float y) =>
        Sse.IsSupported
            ? Sse.MaxScalar(Vector128.CreateScalarUnsafe(x), Vector128.CreateScalarUnsafe(y)).ToScalar()
            : float.MaxNative(x, y);

    /// <summary>Returns the minimum of each pair of lanes.</summary>
    [MethodImpl(Inline)]
    public static Vector<float> Clamp(Vector<float> x, Vector<float> min, Vector<float> max) => Min(Max(x, min), max);

    /// <summary>Returns the minimum of each pair of lanes.</summary>
    [MethodImpl(Inline)]
    public static float Clamp(float x, float min, float max) => Min(Max(x, min), max);

    [MethodImpl(Inline)]
    internal static float HorizontalMin(Vector<float> x)
    {
        var fourLanes = x.AsVector128();
        if (Vector<float>.Count == Vector256<float>.Count)
            fourLanes = Min(fourLanes, x.AsVector256().GetUpper());
        var twoLanes = Min(fourLanes, SwapPairs(fourLanes));
        float minimum = Min(twoLanes, SwapAdjacentLanes(twoLanes)).ToScalar();
        for (int lane = 0; Vector<float>.Count > Vector256<float>.Count && lane < Vector<float>.Count; lane++)
            minimum = Min(minimum, x[lane]);
        return minimum;
    }

    /// <summary>Returns the maximum over all lanes.</summary>
    [MethodImpl(Inline)]
    public static float HorizontalMax(Vector<float> x) => -HorizontalMin(Vector<float>.Zero - x);

    /// <summary>Returns the horizontal sum of each of four vectors, at little more than the cost of one.</summary>
    [MethodImpl(Inline)]
    public static Vector128<float> HorizontalSums(Vector<float> a, Vector<float> b, Vector<float> c, Vector<float> d) =>
        Vector<float>.Count == Vector256<float>.Count
            ? HorizontalSums(a.AsVector256(), b.AsVector256(), c.AsVector256(), d.AsVector256())
            : Vector128.Create(Vector.Sum(a), Vector.Sum(b), Vector.Sum(c), Vector.Sum(d));

    /// <summary>Returns the horizontal sum of each of four vectors.</summary>
    [MethodImpl(Inline)]
    public static Vector128<float> HorizontalSums(
        Vector256<float> a,
        Vector256<float> b,
        Vector256<float> c,
        Vector256<float> d)
    {
        if (!Avx.IsSupported)
            return Vector128.Create(Vector256.Sum(a), Vector256.Sum(b), Vector256.Sum(c), Vector256.Sum(d));
        var ab = Avx.UnpackLow(a, b) + Avx.UnpackHigh(a, b);
        var cd = Avx.UnpackLow(c, d) + Avx.UnpackHigh(c, d);
        var halves = Avx.Shuffle(ab, cd, 0b01_00_01_00) + Avx.Shuffle(ab, cd, 0b11_10_11_10);
        return halves.GetLower() + halves.GetUpper();
    }

    /// <summary>Returns the horizontal sum of each of four vectors.</summary>
    [MethodImpl(Inline)]
    public static Vector128<float> HorizontalSums(
        Vector128<float> a,
        Vector128<float> b,
        Vector128<float> c,
        Vector128<float> d)
    {
        if (!Sse.IsSupported)
            return Vector128.Create(Vector128.Sum(a), Vector128.Sum(b), Vector128.Sum(c), Vector128.Sum(d));
        var ab = Sse.UnpackLow(a, b) + Sse.UnpackHigh(a, b);
        var cd = Sse.UnpackLow(c, d) + Sse.UnpackHigh(c, d);
        return Sse.MoveLowToHigh(ab, cd) + Sse.MoveHighToLow(cd, ab);
    }

    /// <summary>Swaps lane i with lane i xor 1.</summary>
    [MethodImpl(Inline)]
    internal static Vector256<float> SwapAdjacentLanes(Vector256<float> x) =>
        Avx.IsSupported
            ? Avx.Permute(x, 0b10_11_00_01)
            : Vector256.Create(SwapAdjacentLanes(x.GetLower()), SwapAdjacentLanes(x.GetUpper()));

    /// <summary>Swaps lane i with lane i xor 2.</summary>
    [MethodImpl(Inline)]
    internal static Vector256<float> SwapPairs(Vector256<float> x) =>
        Avx.IsSupported
            ? Avx.Permute(x, 0b01_00_11_10)
            : Vector256.Create(SwapPairs(x.GetLower()), SwapPairs(x.GetUpper()));

    /// <summary>Swaps lane i with lane i xor 4.</summary>
    [MethodImpl(Inline)]
    internal static Vector256<float> SwapHalves(Vector256<float> x) =>
        Avx.IsSupported ? Avx.Permute2x128(x, x, 1) : Vector256.Create(x.GetUpper(), x.GetLower());

    /// <summary>Reverses the order of the lanes.</summary>
    [MethodImpl(Inline)]
    public static Vector128<float> Reverse(Vector128<float> x) => Vector128.Shuffle(x, Vector128.Create(3, 2, 1, 0));

    /// <summary>
    /// Allocates <paramref name="length"/> zeros aligned to a cache line, because a load that spans two lines costs
    /// twice as much. The memory is pinned, so use it only for long-lived tables.
    /// </summary>
    public static ArraySegment<float> AllocateAligned(int length)
    {
        const int CacheLineBytes = 64;
        float[] memory = GC.AllocateArray<float>(length + (CacheLineBytes / sizeof(float)), pinned: true);
        long paddingBytes = -(long)Marshal.UnsafeAddrOfPinnedArrayElement(memory, 0) & (CacheLineBytes - 1);
        return new ArraySegment<float>(memory, (int)paddingBytes / sizeof(float), length);
    }

    [MethodImpl(Inline)]
    private static Vector128<float> SwapAdjacentLanes(Vector128<float> x) =>
        Vector128.Shuffle(x, Vector128.Create(1, 0, 3, 2));

    [MethodImpl(Inline)]
    private static Vector128<float> SwapPairs(Vector128<float> x) => Vector128.Shuffle(x, Vector128.Create(2, 3, 0, 1));
}
