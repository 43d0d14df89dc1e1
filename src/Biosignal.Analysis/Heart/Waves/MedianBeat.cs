using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Heart.Waves;

/// <summary>
/// A normal beat with a successor, so that its full T wave and the following baseline are available.
/// </summary>
internal readonly record struct CardiacCycle(double PeakSeconds, double LengthSeconds, float QrsMs);

/// <summary>One lead's median beat, with the baseline filter inverted because it distorts the ST segment.</summary>
internal static class MedianBeat
{
    /// <summary>From 375 ms before the R peak to 750 ms after.</summary>
    public const int Length = 288;
    public const int PeakIndex = 96;
    public const int MaxCycles = 9;
    public const double MaxCycleSeconds = 2;

    private const int MaxSamples = PeakIndex + (int)(MaxCycleSeconds * EcgSignal.RateHz) + 8;

    /// <summary>Fills <paramref name="median"/>, with the baseline shortly before the QRS complex at zero.</summary>
    public static void Compute(EcgSignal signal, ReadOnlySpan<CardiacCycle> cycles, Span<float> median)
    {
        using var scratch = new ScratchBuffer(cycles.Length * Length);
        var beats = scratch.Span;
        for (int i = 0; i < cycles.Length; i++)
            InvertBaselineFilter(signal, cycles[i], beats.Slice(i * Length, Length));

        // In-place insertion sort of each sample's values, vectorised over the samples of a beat.
        for (int beatIndex = 1; beatIndex < cycles.Length; beatIndex++)
        {
            var inserted = MemoryMarshal.Cast<float, Vector<float>>(beats.Slice(beatIndex * Length, Length));
            for (int sortedIndex = 0; sortedIndex < Math.Min(beatIndex, (cycles.Length / 2) + 1); sortedIndex++)
            {
                var sorted = MemoryMarshal.Cast<float, Vector<float>>(beats.Slice(sortedIndex * Length, Length));
                for (int i = 0; i < sorted.Length; i++)
                {
                    var larger = Simd.Max(sorted[i], inserted[i]);
                    sorted[i] = Simd.Min(sorted[i], inserted[i]);
                    inserted[i] = larger;
                }
            }
        }

        int upper = cycles.Length / 2 * Length;
        int lower = (cycles.Length - 1) / 2 * Length;
        for (int offset = 0; offset < Length; offset += Vector<float>.Count)
            (0.5f * (beats.Load(upper + offset) + beats.Load(lower + offset))).Store(median, offset);
    }

    // Inverts a second-order high-pass by adding the signal's first and second integrals. The integration constants
    // leave a linear trend, which is removed by requiring equal baselines before this complex and the next.
    [SkipLocalsInit]
    private static void InvertBaselineFilter(EcgSignal signal, CardiacCycle cycle, Span<float> beat)
    {
        const float Omega = (float)(Math.Tau * EcgFilters.HighPassCutoffHz / EcgSignal.RateHz);
        const float Damping = 1.41421356f * Omega;
        const int LevelSamples = 5;
        long start = (long)Math.Round(cycle.PeakSeconds * EcgSignal.RateHz) - PeakIndex;
        int period = (int)Math.Round(cycle.LengthSeconds * EcgSignal.RateHz);
        var filtered = signal.Filtered.Slice(
            start,
            (int)Math.Min(Math.Max(Length, PeakIndex + period), signal.Filtered.EndIndex - start));
        Span<float> restored = stackalloc float[MaxSamples];
        Span<float> integral = stackalloc float[MaxSamples];
        Span<float> secondIntegral = stackalloc float[MaxSamples];
        Reductions.ComputeCumulativeSum(filtered, 0, integral);
        Reductions.ComputeCumulativeSum(integral[..filtered.Length], 0, secondIntegral);
        for (int blockStart = 0; blockStart < filtered.Length; blockStart += Vector<float>.Count)
        {
            int i = Math.Min(blockStart, filtered.Length - Vector<float>.Count);
            var damped = Damping * (integral.Load(i) - (0.5f * filtered.Load(i)));
            (filtered.Load(i) + damped + (Omega * Omega * secondIntegral.Load(i))).Store(restored, i);
        }

        for (int i = filtered.Length; i < Math.Max(Length, PeakIndex + period); i++)
            restored[i] = restored[i - 1];

        int isoelectricIndex =
            PeakIndex - LevelSamples - (int)Math.Clamp(((0.5f * cycle.QrsMs) + 12) / BeatWindow.SamplePeriodMs, 12, 30);
        float level = Reductions.Mean(restored.Slice(isoelectricIndex, LevelSamples));
        float slope = (Reductions.Mean(restored.Slice(isoelectricIndex + period, LevelSamples)) - level) / period;
        for (int i = 0; i < Length; i += Vector<float>.Count)
        {
            var isoelectricOffsets =
                Vector<float>.Indices + new Vector<float>(i - isoelectricIndex - (LevelSamples / 2));
            (restored.Load(i) - new Vector<float>(level) - (slope * isoelectricOffsets)).Store(beat, i);
        }
    }
}
