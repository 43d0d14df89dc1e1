using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>
/// The lead filtered into the two QRS bands, and the energy in each. The filters are symmetric and indexed at their
/// centres, so the bands are time-aligned with the lead but end earlier.
/// </summary>
internal sealed class QrsBands(SignalHistory lead)
{
    /// <summary>The number of samples per energy frame.</summary>
    public const int FrameSamples = 4;

    public const int FramesPerSecond = EcgSignal.RateHz / FrameSamples;

    private const int StepSamples = EcgSignal.StepSamples;
    private const int FramesPerStep = StepSamples / FrameSamples;
    private const int FilterDelaySamples = 12;
    private const int SmoothingRadius = 2;

    // Second differences at these lags have peak gain at 14 Hz, where QRS energy is highest, and at 32 Hz, where T
    // waves and motion artefacts have little energy.
    private const int MidLag = 9;
    private const int HighLag = 4;

    // The first difference is in quadrature with the second: it removes ripple from the energy and preserves wide
    // ventricular beats.
    private const int SlopeLag = 5;
    private const float SlopeWeight = 1.2f;

    private readonly SignalHistory frameEnergy =
        new(2 * FramesPerStep, 8 * FramesPerStep, lead.EndIndex / FrameSamples);

    public SignalHistory Wideband => lead;

    public SignalHistory MidBand { get; } = new(2 * EcgSignal.RateHz, 8 * StepSamples, lead.EndIndex);

    public SignalHistory HighBand { get; } = new(2 * EcgSignal.RateHz, 8 * StepSamples, lead.EndIndex);

    /// <summary>The mid-band energy per frame, smoothed over 80 ms.</summary>
    public SignalHistory Envelope { get; } = new(4 * FramesPerSecond, 8 * FramesPerStep, lead.EndIndex / FrameSamples);

    /// <summary>The high-band energy per frame.</summary>
    public SignalHistory HighEnergy { get; } =
        new(4 * FramesPerSecond, 8 * FramesPerStep, lead.EndIndex / FrameSamples);

    /// <summary>Returns log₂ of a frame's energy over the geometric mean energy of the surrounding second.</summary>
    public float ComputeLogSnr(long frameIndex) =>
        FastLog.Log2(Envelope[frameIndex]) - FastLog.MeanLog2(Envelope.Slice(frameIndex - 54, 64));

    /// <summary>Filters the lead's newest step and appends the results.</summary>
    [SkipLocalsInit]
    public void ProcessStep()
    {
        Span<float> smooth = stackalloc float[StepSamples + 32];
        Span<float> energy = stackalloc float[StepSamples];
        Span<float> highEnergy = stackalloc float[StepSamples];
        Span<float> mid = ExtendHistory(MidBand, StepSamples, lead.EndIndex - FilterDelaySamples);
        Span<float> high = ExtendHistory(HighBand, StepSamples, lead.EndIndex - FilterDelaySamples);

        // smooth[i] is centred on x[i + 1]; the step's first band sample is centred on x[Centre].
        const int Centre = 34 - FilterDelaySamples;
        ref float x = ref MemoryMarshal.GetReference(lead.GetLatest(StepSamples + 34));
        ref float u = ref MemoryMarshal.GetReference(smooth);
        for (nuint i = 0; i < StepSamples + 32; i += (nuint)Vector<float>.Count)
        {
            (
                Vector.LoadUnsafe(ref x, i) + Vector.LoadUnsafe(ref x, i + 1) + Vector.LoadUnsafe(ref x, i + 2)
            ).StoreUnsafe(ref u, i);
        }

        for (int i = 0; i < StepSamples; i += Vector<float>.Count)
        {
            nuint n = (nuint)(i + Centre);
            nuint c = n - 1;
            var curvature =
                (2 * Vector.LoadUnsafe(ref u, c))
                - Vector.LoadUnsafe(ref u, c - MidLag)
                - Vector.LoadUnsafe(ref u, c + MidLag);
            var slope = SlopeWeight * (Vector.LoadUnsafe(ref u, c + SlopeLag) - Vector.LoadUnsafe(ref u, c - SlopeLag));
            var highBandSample =
                (2 * Vector.LoadUnsafe(ref x, n))
                - Vector.LoadUnsafe(ref x, n - HighLag)
                - Vector.LoadUnsafe(ref x, n + HighLag);
            curvature.Store(mid, i);
            highBandSample.Store(high, i);

            // The floor keeps the squares of a decaying signal out of the slow denormal range.
            curvature = ApplyMagnitudeFloor(curvature);
            slope = ApplyMagnitudeFloor(slope);
            highBandSample = ApplyMagnitudeFloor(highBandSample);
            ((curvature * curvature) + (slope * slope)).Store(energy, i);
            (highBandSample * highBandSample).Store(highEnergy, i);
        }

        long frameEndIndex = (lead.EndIndex - FilterDelaySamples) / FrameSamples;
        SumFrames(energy, ExtendHistory(frameEnergy, FramesPerStep, frameEndIndex));
        SumFrames(highEnergy, ExtendHistory(HighEnergy, FramesPerStep, frameEndIndex));

        var envelope = ExtendHistory(Envelope, FramesPerStep, frameEndIndex - SmoothingRadius);
        ref float e = ref MemoryMarshal.GetReference(frameEnergy.GetLatest(FramesPerStep + (2 * SmoothingRadius)));
        for (int i = 0; i < FramesPerStep; i += Vector<float>.Count)
        {
            nuint c = (nuint)i;
            var edges = Vector.LoadUnsafe(ref e, c) + Vector.LoadUnsafe(ref e, c + 4);
            var inner = Vector.LoadUnsafe(ref e, c + 1) + Vector.LoadUnsafe(ref e, c + 3);
            (edges + (2 * inner) + (2 * Vector.LoadUnsafe(ref e, c + 2))).Store(envelope, i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> ApplyMagnitudeFloor(Vector<float> x) => Vector.Abs(x) + new Vector<float>(1e-15f);

    // On the first step, the returned span extends into the history's leading zero padding.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<float> ExtendHistory(SignalHistory history, int count, long end)
    {
        history.Append((int)(end - history.EndIndex));
        return history.GetLatestWritable(count);
    }

    private static void SumFrames(ReadOnlySpan<float> samples, Span<float> frames)
    {
        var sampleVectors = MemoryMarshal.Cast<float, Vector128<float>>(samples);
        var frameVectors = MemoryMarshal.Cast<float, Vector128<float>>(frames);
        for (int i = 0; i < frameVectors.Length; i++)
        {
            frameVectors[i] = Simd.HorizontalSums(
                sampleVectors[4 * i],
                sampleVectors[(4 * i) + 1],
                sampleVectors[(4 * i) + 2],
                sampleVectors[(4 * i) + 3]);
        }
    }
}
