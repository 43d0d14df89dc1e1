using System.Numerics;
using System.Runtime.CompilerServices;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>
/// The samples around one R peak, from before the P wave to the T-wave onset. The length after the peak is fixed, so a
/// beat's label is independent of detection latency.
/// </summary>
internal readonly ref struct BeatWindow
{
    public const int Length = 128;
    public const int PeakIndex = 80;
    public const float SamplePeriodMs = 1000f / EcgSignal.RateHz;

    /// <summary>The start index of the QRS segment, which spans 125 ms on each side of the peak.</summary>
    public const int QrsStart = PeakIndex - 32;
    public const int QrsLength = 64;

    /// <summary>
    /// The maximum alignment shift in samples. The fiducial point can be the R wave in one beat and the S wave in the
    /// next, up to about 60 ms apart.
    /// </summary>
    public const int MaxLag = 16;

    public const int PaddedLength = Length + (2 * MaxLag);

    private readonly ReadOnlySpan<float> paddedSamples;

    /// <summary>
    /// Copies the samples into <paramref name="buffer"/>, whose length must be <see cref="PaddedLength"/>. Pads the end
    /// by repeating the window's last sample.
    /// </summary>
    public BeatWindow(SignalHistory filteredSignal, double peakSeconds, Span<float> buffer)
    {
        long start = Math.Clamp(
            (long)Math.Round(peakSeconds * EcgSignal.RateHz) - PeakIndex - MaxLag,
            filteredSignal.EndIndex - filteredSignal.RetainedCount,
            filteredSignal.EndIndex - 1);
        int availableCount = (int)Math.Min(MaxLag + Length, filteredSignal.EndIndex - start);
        filteredSignal.Slice(start, availableCount).CopyTo(buffer);
        var padding = new Vector<float>(buffer[availableCount - 1]);
        for (int i = availableCount; i < PaddedLength; i += Vector<float>.Count)
            padding.Store(buffer, Math.Min(i, PaddedLength - Vector<float>.Count));
        paddedSamples = buffer;
    }

    /// <summary>Returns the window shifted later by <paramref name="lag"/> samples.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<float> GetSamples(int lag) => paddedSamples.Slice(MaxLag + lag, Length);

    /// <summary>
    /// Returns the lag that maximises the cross-correlation with <paramref name="zeroMeanQrs"/>, which must have zero
    /// mean.
    /// </summary>
    public int FindBestLag(scoped ReadOnlySpan<float> zeroMeanQrs) =>
        TemplateKernels.FindBestLag(zeroMeanQrs, paddedSamples[QrsStart..], 2 * MaxLag) - MaxLag;

    /// <summary>
    /// Returns the window at the lag that best aligns it with the QRS segment of <paramref name="reference"/>.
    /// </summary>
    public ReadOnlySpan<float> AlignTo(scoped ReadOnlySpan<float> reference)
    {
        Span<float> zeroMeanQrs = stackalloc float[QrsLength];
        TemplateKernels.Normalise(GetQrs(reference), zeroMeanQrs);
        return GetSamples(FindBestLag(zeroMeanQrs));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadOnlySpan<float> GetQrs(ReadOnlySpan<float> window) => window.Slice(QrsStart, QrsLength);
}
