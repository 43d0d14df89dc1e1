using System.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>Computes quantiles over a sliding window of values.</summary>
internal sealed class SlidingQuantiles
{
    private readonly float[] ringBuffer;

    // Layout: negative infinity, the values in ascending order, then positive infinity as padding.
    private float[] sorted;
    private float[] backBuffer;
    private int writeIndex;

    public SlidingQuantiles(int capacity)
    {
        ringBuffer = new float[capacity];
        sorted = new float[capacity + Vector<float>.Count + 1];
        for (int i = 0; i < sorted.Length; i++)
            sorted[i] = i == 0 ? float.NegativeInfinity : float.PositiveInfinity;
        backBuffer = (float[])sorted.Clone();
    }

    public int Count { get; private set; }

    /// <summary>Gets the value at <paramref name="quantile"/>, in [0, 1); 0 if the window is empty.</summary>
    public float this[float quantile] => Count == 0 ? 0 : sorted[1 + (int)(quantile * Count)];

    /// <summary>Adds <paramref name="value"/>, which must be finite.</summary>
    public void Add(float value)
    {
        // Removing the oldest value leaves each element unchanged or replaced by its successor. Clamping the new value
        // between adjacent elements of that result inserts it.
        var oldest = new Vector<float>(Count < ringBuffer.Length ? float.PositiveInfinity : ringBuffer[writeIndex]);
        var newest = new Vector<float>(value);
        for (int i = 0; i < ringBuffer.Length; i += Vector<float>.Count)
        {
            var previous = sorted.Load(i);
            var current = sorted.Load(i + 1);
            var lowerBound = Vector.ConditionalSelect(Vector.LessThan(previous, oldest), previous, current);
            var upperBound = Vector.ConditionalSelect(Vector.LessThan(current, oldest), current, sorted.Load(i + 2));
            Simd.Clamp(newest, lowerBound, upperBound).Store(backBuffer, i + 1);
        }

        (sorted, backBuffer) = (backBuffer, sorted);
        ringBuffer[writeIndex] = value;
        writeIndex = writeIndex + 1 == ringBuffer.Length ? 0 : writeIndex + 1;
        Count = Math.Min(Count + 1, ringBuffer.Length);
    }
}
