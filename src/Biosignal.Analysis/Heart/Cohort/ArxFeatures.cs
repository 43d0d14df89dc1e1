using System.Buffers;
using System.Numerics.Tensors;
using Biosignal.Analysis.Ecg;
using Biosignal.Signals;
using Biosignal.Signals.Wavelets;

namespace Biosignal.Analysis.Heart.Cohort;

/// <summary>
/// Kolekar et al.'s ARX coefficients. The baseline of the trailing five minutes of ECG is removed with an eight-level
/// db5 wavelet; the first half is then the model's input and the second half its output.
/// </summary>
internal sealed class ArxFeatures(IPrimaryLeadProvider leadProvider, int order) : IFeatureGroup
{
    public const int MaxOrder = 5;

    private const int WindowSamples = CohortFeatures.WindowSeconds * EcgSignal.RateHz;

    private static readonly WaveletTransform Wavelet = new(order: 5, levels: 8);

    // The lead buffers only one epoch; the five-minute buffer is allocated only for beds with an ARX model.
    private readonly SignalHistory history = new(WindowSamples, leadProvider.Signal.Filtered.RetainedCount);

    public IReadOnlyList<string> Names { get; } = GetFeatureNames(order);

    public static string[] GetFeatureNames(int order) =>
        [.. Enumerable.Range(1, order).Select(lag => $"arxA{lag}"), "arxB1"];

    /// <summary>
    /// Returns the ARX order of a model with <paramref name="featureNames"/>, or 0 if it has no ARX features.
    /// </summary>
    public static int InferOrder(IReadOnlyList<string> featureNames) =>
        GetFeatureNames(MaxOrder)[..MaxOrder].Count(featureNames.Contains);

    public void ComputeFeatures(in EpochSpan epoch, Span<double> values)
    {
        var filtered = leadProvider.Signal.Filtered;
        long end = Math.Min((long)(epoch.EndSeconds * EcgSignal.RateHz), filtered.EndIndex);
        int newSampleCount = (int)
            Math.Clamp(
                end - Math.Max(
                    (long)(epoch.StartSeconds * EcgSignal.RateHz),
                    filtered.EndIndex - filtered.RetainedCount),
                0,
                filtered.RetainedCount);
        if (newSampleCount > 0)
            filtered.Slice(end - newSampleCount, newSampleCount).CopyTo(history.Append(newSampleCount));
        if (CohortFeatures.HasWindow(epoch))
            ComputeFeatures(history.GetLatest((int)Math.Min(history.EndIndex, WindowSamples)), order).CopyTo(values);
    }

    internal static double[] ComputeFeatures(ReadOnlySpan<float> ecg, int order)
    {
        using var detrended = new ScratchBuffer(ecg.Length);
        Wavelet.RemoveBaseline(ecg, detrended.Span);

        // Adjacent samples of a filtered lead are nearly equal, so the sums require double precision.
        double[] doubleSamples = ArrayPool<double>.Shared.Rent(ecg.Length);
        TensorPrimitives.ConvertChecked<float, double>(detrended.Span, doubleSamples);
        int half = ecg.Length / 2;
        double[] coefficients = Arx.Fit(doubleSamples.AsSpan(0, half), doubleSamples.AsSpan(half, half), order);
        ArrayPool<double>.Shared.Return(doubleSamples);
        return coefficients;
    }
}
