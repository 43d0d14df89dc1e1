using System.Numerics;
using System.Runtime.InteropServices;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg;

/// <summary>A second's minimum or maximum value, and the fraction of its samples equal to that value.</summary>
internal readonly record struct Extremum(float Level, float Fraction);

/// <summary>Statistics of one second of a lead before filtering.</summary>
/// <param name="Min">The minimum.</param>
/// <param name="Max">The maximum.</param>
/// <param name="Mean">The mean.</param>
/// <param name="MainsAmplitude">The peak-to-peak mains amplitude at 50 or 60 Hz, whichever is larger.</param>
/// <param name="MissingFraction">The fraction of samples that were missing or flagged lead-off.</param>
/// <param name="LeadOff">True if the device reported a disconnected electrode.</param>
internal readonly record struct RawSecond(
    Extremum Min,
    Extremum Max,
    float Mean,
    float MainsAmplitude,
    float MissingFraction,
    bool LeadOff);

/// <summary>Accumulates per-second statistics of the unfiltered samples, one step at a time.</summary>
internal sealed class RawSignalMeter
{
    private readonly float[] mainsKernels;
    private readonly int kernelLength;
    private ExtremumTracker maxTracker = new();
    private ExtremumTracker minTracker = new();
    private int sampleCount;
    private int totalMissingCount;
    private bool leadOff;
    private float mainsAmplitude;
    private float sampleSum;

    public RawSignalMeter(double rateHz)
    {
        // A step may be one sample shorter than its nominal length.
        kernelLength =
            ((int)(rateHz * EcgSignal.StepSamples / EcgSignal.RateHz) - 1) / Vector<float>.Count * Vector<float>.Count;
        mainsKernels = new float[4 * kernelLength];
        for (int i = 0; i < mainsKernels.Length; i++)
        {
            var (kernelIndex, k) = Math.DivRem(i, kernelLength);
            double hann = 1 - Math.Cos(2 * Math.PI * (k + 0.5) / kernelLength);
            double phase = (2 * Math.PI * (kernelIndex < 2 ? 50 : 60) * k / rateHz) + (kernelIndex % 2 * Math.PI / 2);
            mainsKernels[i] = (float)(4 * hann * Math.Cos(phase) / kernelLength);
        }
    }

    public void Add(ReadOnlySpan<float> samples, int missingCount, bool anyLeadOff)
    {
        // Mains interference is stationary, so it is measured on one step per second.
        if (sampleCount == 0)
            mainsAmplitude = MeasureMainsAmplitude(samples);
        sampleCount += samples.Length;
        totalMissingCount += missingCount;
        sampleSum += (float)Reductions.Sum(samples);
        leadOff |= anyLeadOff;

        var (min, max) = Reductions.GetMinMax(samples);
        if (max >= maxTracker.Level)
            maxTracker.Add(max, Reductions.CountEqual(samples, max));
        if (-min >= minTracker.Level)
            minTracker.Add(-min, Reductions.CountEqual(samples, min));
    }

    public RawSecond CompleteSecond()
    {
        var second = new RawSecond(
            new(-minTracker.Level, (float)minTracker.Count / sampleCount),
            new(maxTracker.Level, (float)maxTracker.Count / sampleCount),
            sampleSum / sampleCount,
            mainsAmplitude,
            (float)totalMissingCount / sampleCount,
            leadOff);
        maxTracker = new();
        minTracker = new();
        sampleCount = 0;
        totalMissingCount = 0;
        leadOff = false;
        sampleSum = 0;
        return second;
    }

    private float MeasureMainsAmplitude(ReadOnlySpan<float> samples)
    {
        var x = MemoryMarshal.Cast<float, Vector<float>>(samples[..kernelLength]);
        var kernels = MemoryMarshal.Cast<float, Vector<float>>(mainsKernels.AsSpan());
        Vector<float> level = new(samples[0]);
        Vector<float> cos50 = default;
        Vector<float> sin50 = default;
        Vector<float> cos60 = default;
        Vector<float> sin60 = default;
        for (int i = 0, n = x.Length; i < n; i++)
        {
            var value = x[i] - level;
            cos50 += value * kernels[i];
            sin50 += value * kernels[n + i];
            cos60 += value * kernels[(2 * n) + i];
            sin60 += value * kernels[(3 * n) + i];
        }

        var components = Simd.HorizontalSums(cos50, sin50, cos60, sin60);
        components *= components;
        return MathF.Sqrt(Math.Max(components[0] + components[1], components[2] + components[3]));
    }

    private struct ExtremumTracker()
    {
        public float Level { get; private set; } = float.NegativeInfinity;

        public int Count { get; private set; }

        public void Add(float level, int count)
        {
            Count = level > Level ? count : Count + count;
            Level = level;
        }
    }
}
