namespace Biosignal.Analysis.Eeg;

/// <summary>
/// A clinical frequency band, from <paramref name="LowHz"/> (inclusive) to <paramref name="HighHz"/> (exclusive).
/// </summary>
internal sealed record EegBand(string Name, double LowHz, double HighHz)
{
    public const double MinHz = 0.5;

    // Below the mains frequency and the upper cutoff of most EEG amplifiers.
    public const double MaxHz = 45;

    /// <summary>The five bands, with the edges defined by Imah and Widodo.</summary>
    public static readonly EegBand[] All =
    [
        new("delta", MinHz, 4),
        new("theta", 4, 8),
        new("alpha", 8, 12),
        new("beta", 12, 26),
        new("gamma", 26, MaxHz),
    ];
}
