using System.Numerics;
using Biosignal.Signals;
using Biosignal.Signals.Filters;

namespace Biosignal.Analysis.Heart.Hrv;

/// <summary>A sliding window with one value per beat. An excluded beat has the value NaN.</summary>
internal sealed class BeatSeries(int retentionSeconds = BeatSeries.DefaultRetentionSeconds)
{
    /// <summary>The standard length of a short-term HRV recording.</summary>
    public const int DefaultRetentionSeconds = 300;

    /// <summary>
    /// The output rate of <see cref="Resample"/>: well above twice the 0.4 Hz upper edge of the HRV bands.
    /// </summary>
    public const int ResampleRateHz = 2;

    // A spline overshoots across a longer gap, so such gaps are interpolated linearly.
    private const float MaxSplineGapSeconds = 4;

    // Exceeds any physiological beat count in five minutes; bounds the cost of invalid input.
    private const int MaxBeats = 4096;

    private double[] times = new double[GetInitialCapacity(retentionSeconds)];
    private float[] values = new float[GetInitialCapacity(retentionSeconds)];
    private int count;

    public void Add(double seconds, float value)
    {
        if (count == times.Length)
            EnsureCapacity(seconds);
        times[count] = seconds;
        values[count] = value;
        count++;
    }

    /// <summary>Returns the values of the beats at or after <paramref name="seconds"/>.</summary>
    public ReadOnlySpan<float> GetValuesSince(double seconds) => values.AsSpan(FindLowerBound(seconds)..count);

    /// <summary>Sets the values of the beats at or after <paramref name="seconds"/> to NaN.</summary>
    public void ExcludeSince(double seconds) => values.AsSpan(FindLowerBound(seconds)..count).Fill(float.NaN);

    /// <summary>
    /// Samples a natural cubic spline through the values at <see cref="ResampleRateHz"/>, backwards from the newest
    /// value to the first one after <paramref name="startSeconds"/>, or until <paramref name="destination"/> is full.
    /// </summary>
    /// <param name="startSeconds">Earlier beats are not used.</param>
    /// <param name="destination">The output buffer. The result is a slice at its end, oldest sample first.</param>
    /// <param name="coveredSeconds">The time spanned by the values, excluding long gaps.</param>
    public Span<float> Resample(double startSeconds, Span<float> destination, out double coveredSeconds)
    {
        int firstIndex = FindLowerBound(startSeconds);
        int maxKnots = count - firstIndex;
        int knotCount = 0;
        using var scratch = new ScratchBuffer(2 * maxKnots);
        Span<float> x = scratch.Span[..maxKnots];
        Span<float> y = scratch.Span[maxKnots..];
        var allTimes = times.AsSpan(firstIndex, maxKnots);
        var allValues = values.AsSpan(firstIndex, maxKnots);
        float previousSeconds = float.NegativeInfinity;
        double covered = 0;
        for (int i = 0; i < allTimes.Length; i++)
        {
            float relativeSeconds = (float)(allTimes[i] - startSeconds);
            if (float.IsNaN(allValues[i]) || relativeSeconds <= previousSeconds)
                continue;
            if (relativeSeconds - previousSeconds <= MaxSplineGapSeconds)
                covered += relativeSeconds - previousSeconds;
            x[knotCount] = previousSeconds = relativeSeconds;
            y[knotCount] = allValues[i];
            knotCount++;
        }

        coveredSeconds = covered;
        return knotCount < 2
            ? []
            : CubicSpline.InterpolateUniform(
                x[..knotCount],
                y[..knotCount],
                ResampleRateHz,
                MaxSplineGapSeconds,
                destination);
    }

    /// <summary>Returns a capacity sufficient for a resting heart rate. The arrays grow at higher rates.</summary>
    private static uint GetInitialCapacity(int seconds) => BitOperations.RoundUpToPowerOf2((uint)seconds * 3 / 2);

    private int FindLowerBound(double seconds)
    {
        int low = 0;
        int high = count;
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = times[middle] < seconds ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    private void EnsureCapacity(double nowSeconds)
    {
        int droppedCount = Math.Max(FindLowerBound(nowSeconds - retentionSeconds), count - (MaxBeats / 2));
        count -= droppedCount;
        Array.Copy(times, droppedCount, times, 0, count);
        Array.Copy(values, droppedCount, values, 0, count);
        if (count > times.Length * 7 / 8)
        {
            Array.Resize(ref times, 2 * times.Length);
            Array.Resize(ref values, times.Length);
        }
    }
}
