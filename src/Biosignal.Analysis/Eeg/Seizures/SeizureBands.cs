namespace Biosignal.Analysis.Eeg.Seizures;

/// <summary>The narrow frequency bands used for a window's spectral features.</summary>
internal static class SeizureBands
{
    /// <summary>The bin count of a 512-point FFT, at 0.25 Hz per bin.</summary>
    public const int SpectrumBins = 257;

    public static readonly double[] EdgesHz =
    [
        EegBand.MinHz,
        1.75, 3, 4.5, 6, 7.75, 10, 13, 17, 23, 32,
        EegBand.MaxHz,
    ];

    public static int Count => EdgesHz.Length - 1;

    /// <summary>Returns a feature name for each band, such as <c>from3HzRiseDb</c>.</summary>
    public static string[] CreateFeatureNames(string suffix, string prefix = "from") =>
        Array.ConvertAll(EdgesHz[..^1], edge => $"{prefix}{(int)edge}Hz{suffix}");
}
