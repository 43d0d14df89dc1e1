using System.Numerics;
using System.Runtime.InteropServices;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg;

/// <summary>A pacemaker pulse.</summary>
/// <param name="Seconds">The time of its peak.</param>
/// <param name="Amplitude">The amplitude before filtering, in the unit of the filtered signal.</param>
internal readonly record struct PacingSpike(double Seconds, float Amplitude);

/// <summary>
/// Detects pacing spikes in the unfiltered lead: a rising edge from a stable baseline, then a falling edge, both faster
/// than myocardial conduction.
/// </summary>
internal sealed class PaceDetector
{
    // The rise time of an R wave is at least twice this.
    private const double EdgeSeconds = 0.008;

    // Below this sample rate a spike and an R wave are both one or two samples wide.
    private const double MinRateHz = 200;

    // As fractions of the rising edge: the maximum baseline variation before it, and the minimum fall after it.
    private const float MaxPreSpikeVariation = 0.2f;
    private const float MinFallRatio = 0.6f;

    private const float MinAmplitudeMv = 0.25f;
    private const float MinCurvatureRatio = 6;

    private readonly double rateHz;
    private readonly float minAmplitude;
    private readonly int edgeSamples;
    private readonly float[] samples;
    private readonly float[] curvature;
    private bool hasStarted;

    public PaceDetector(double rateHz, bool isCalibrated, int maxStepLength)
    {
        this.rateHz = rateHz;
        minAmplitude = isCalibrated ? MinAmplitudeMv : 0;
        edgeSamples = (int)Math.Round(EdgeSeconds * rateHz);
        samples = new float[OverlapSamples + maxStepLength + Vector<float>.Count];
        curvature = new float[maxStepLength + Vector<float>.Count];
    }

    // Three edge lengths before the first tested sample, plus one that is deferred to the next step.
    private int OverlapSamples => 4 * edgeSamples;

    /// <summary>Returns the step's two largest spikes, in time order.</summary>
    public (PacingSpike First, PacingSpike Second) DetectSpikes(ReadOnlySpan<float> rawSamples, long startIndex)
    {
        if (rateHz < MinRateHz)
            return default;
        if (!hasStarted)
            Array.Fill(samples, rawSamples[0]);
        hasStarted = true;

        rawSamples.CopyTo(samples.AsSpan(OverlapSamples));
        var (mean, max) = MeasureCurvature(rawSamples.Length);
        float threshold = Math.Max(minAmplitude, MinCurvatureRatio * mean);
        PacingSpike largest = default, secondLargest = default;
        if (max > threshold)
        {
            largest = ExtractLargestSpike(curvature.AsSpan(0, rawSamples.Length), threshold, startIndex);
            secondLargest = ExtractLargestSpike(curvature.AsSpan(0, rawSamples.Length), threshold, startIndex);
        }

        samples.AsSpan(rawSamples.Length, OverlapSamples).CopyTo(samples);
        return secondLargest.Seconds < largest.Seconds ? (secondLargest, largest) : (largest, secondLargest);
    }

    private (float Mean, float Max) MeasureCurvature(int count)
    {
        ReadOnlySpan<float> x = samples.AsSpan(2 * edgeSamples);
        Span<float> magnitudes = curvature;
        int lag = edgeSamples;
        Vector<float> sum = default, max = default;
        for (int offset = 0; offset < count; offset += Vector<float>.Count)
        {
            int i = Math.Min(offset, count - Vector<float>.Count);
            var magnitude = Vector.Abs(x.Load(i + lag) - (0.5f * (x.Load(i) + x.Load(i + (2 * lag)))));
            magnitude.Store(magnitudes, i);
            sum += magnitude;
            max = Simd.Max(max, magnitude);
        }

        return (Vector.Sum(sum) / count, Simd.HorizontalMax(max));
    }

    private PacingSpike ExtractLargestSpike(Span<float> magnitudes, float threshold, long startIndex)
    {
        float largest = Reductions.GetMinMax(magnitudes).Max;
        if (!(largest > threshold))
            return default;
        int maxIndex = MemoryMarshal.Cast<float, int>(magnitudes).IndexOf(BitConverter.SingleToInt32Bits(largest));
        magnitudes[Math.Max(0, maxIndex - (2 * edgeSamples))..Math.Min(
            magnitudes.Length,
            maxIndex + (2 * edgeSamples))].Clear();

        int peakIndex = maxIndex + (3 * edgeSamples);
        float rise = samples[peakIndex] - samples[peakIndex - edgeSamples];
        float fall = samples[peakIndex] - samples[peakIndex + edgeSamples];
        if (!(Math.Abs(rise) > threshold && fall / rise > MinFallRatio))
            return default;
        foreach (float precedingSample in samples.AsSpan(maxIndex, 2 * edgeSamples))
        {
            if (Math.Abs(precedingSample - samples[peakIndex - edgeSamples]) > MaxPreSpikeVariation * Math.Abs(rise))
                return default;
        }

        return new PacingSpike((startIndex + maxIndex - edgeSamples) / rateHz, Math.Abs(rise));
    }
}
