using System.Runtime.CompilerServices;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>The similarity of a beat to a template at the best alignment.</summary>
internal readonly struct TemplateMatch
{
    /// <summary>The length in samples of the P-wave window: the 190 ms before the QRS complex.</summary>
    public const int PWaveWindowLength = 48;

    // A residual below this fraction of the beat's energy is rounding error and sampling jitter.
    private const float ResidualFloor = 0.002f;

    public TemplateMatch(in BeatWindow window, BeatTemplate template)
    {
        Template = template;
        Lag = window.FindBestLag(template.ZeroMeanQrs);
        var beat = window.GetSamples(Lag);
        QrsSimilarity = TemplateKernels.Compare(BeatWindow.GetQrs(beat), BeatWindow.GetQrs(template.Waveform));
        SlopeSimilarity =
            TemplateKernels.CompareSlopes(beat, template.Waveform, BeatWindow.QrsStart, BeatWindow.QrsLength);
        PWaveSimilarity = ComparePWaves(beat, template.Waveform);
    }

    public BeatTemplate Template { get; }

    public int Lag { get; }

    public Similarity QrsSimilarity { get; }

    public Similarity SlopeSimilarity { get; }

    public Similarity PWaveSimilarity { get; }

    public float LogResidual => ComputeLogResidual(QrsSimilarity);

    public float LogSlopeResidual => ComputeLogResidual(SlopeSimilarity);

    /// <summary>The start index of the P-wave window.</summary>
    public int PWaveWindowStart =>
        Math.Clamp(
            (int)Template.Bounds.Onset - 3 - PWaveWindowLength,
            1,
            BeatWindow.PeakIndex - 10 - PWaveWindowLength);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float ComputeLogResidual(Similarity similarity) =>
        FastLog.Log(Simd.Max(0, 1 - similarity.Concordance) + ResidualFloor);

    public Similarity ComparePWaves(ReadOnlySpan<float> beat, ReadOnlySpan<float> reference) =>
        TemplateKernels.Compare(
            beat.Slice(PWaveWindowStart, PWaveWindowLength),
            reference.Slice(PWaveWindowStart, PWaveWindowLength));
}
