using System.Numerics;
using System.Runtime.CompilerServices;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Filters;

/// <summary>A sliding median filter.</summary>
public static class MedianFilter
{
    /// <summary>
    /// Writes the median of each window of <paramref name="windowLength"/> finite samples. The window length must be
    /// odd, and the output is shorter than the input by that length − 1. The cost is quadratic in the window length, so
    /// decimate first for long windows.
    /// </summary>
    public static void Apply(ReadOnlySpan<float> samples, int windowLength, Span<float> medians)
    {
        int count = samples.Length - windowLength + 1;
        int laneCount = Vector<float>.Count;
        if (count < laneCount)
        {
            for (int i = 0; i < count; i++)
                medians[i] = (float)Statistics.ComputeMedian(samples.Slice(i, windowLength));
            return;
        }

        for (int offset = 0; offset < count; offset += laneCount)
        {
            int start = Math.Min(offset, count - laneCount);
            var windows = samples.Slice(start, windowLength + laneCount - 1);
            (windowLength == 11 ? ComputeMediansOfEleven(windows) : ComputeMedians(windows, windowLength)).Store(
                medians,
                start);
        }
    }

    // Each lane keeps the smaller half of its window sorted; the largest of those values is the median.
    private static Vector<float> ComputeMedians(ReadOnlySpan<float> windows, int windowLength)
    {
        Span<Vector<float>> smallest = stackalloc Vector<float>[(windowLength / 2) + 1];
        smallest.Fill(new Vector<float>(float.PositiveInfinity));
        for (int k = 0; k < windowLength; k++)
        {
            var candidate = windows.Load(k);
            foreach (ref var retained in smallest)
                CompareExchange(ref retained, ref candidate);
        }

        return smallest[^1];
    }

    // A sorting network pruned to the median, for the window length used for every beat's baseline.
    private static Vector<float> ComputeMediansOfEleven(ReadOnlySpan<float> windows)
    {
        var a = windows.Load(0);
        var b = windows.Load(1);
        var c = windows.Load(2);
        var d = windows.Load(3);
        var e = windows.Load(4);
        var f = windows.Load(5);
        var g = windows.Load(6);
        var h = windows.Load(7);
        var i = windows.Load(8);
        var j = windows.Load(9);
        var k = windows.Load(10);
        CompareExchange(ref a, ref j);
        CompareExchange(ref b, ref g);
        CompareExchange(ref c, ref e);
        CompareExchange(ref d, ref h);
        CompareExchange(ref f, ref i);
        CompareExchange(ref a, ref b);
        CompareExchange(ref d, ref f);
        CompareExchange(ref e, ref k);
        CompareExchange(ref g, ref j);
        CompareExchange(ref h, ref i);
        CompareExchange(ref b, ref d);
        CompareExchange(ref c, ref f);
        CompareExchange(ref e, ref h);
        CompareExchange(ref i, ref k);
        CompareExchange(ref a, ref e);
        CompareExchange(ref b, ref c);
        CompareExchange(ref d, ref h);
        CompareExchange(ref f, ref j);
        CompareExchange(ref g, ref i);
        CompareExchange(ref c, ref g);
        CompareExchange(ref e, ref f);
        CompareExchange(ref h, ref i);
        CompareExchange(ref c, ref e);
        CompareExchange(ref d, ref g);
        CompareExchange(ref f, ref h);
        CompareExchange(ref d, ref e);
        CompareExchange(ref f, ref g);
        CompareExchange(ref e, ref f);
        return f;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CompareExchange(ref Vector<float> lower, ref Vector<float> higher)
    {
        var larger = Simd.Max(lower, higher);
        lower = Simd.Min(lower, higher);
        higher = larger;
    }
}
