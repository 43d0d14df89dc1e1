namespace Biosignal.Recordings.Formats;

/// <summary>A timestamped annotation in a recording.</summary>
/// <param name="Seconds">The onset relative to the recording's first sample.</param>
/// <param name="Symbol">The WFDB mnemonic, such as N or +; empty in EDF+.</param>
/// <param name="Note">The annotation text, or empty.</param>
internal readonly record struct Annotation(double Seconds, string Symbol, string Note)
{
    private const string BeatSymbols = "NLRaVFJASEj/QB?enfr";

    /// <summary>The duration, or 0 for a point event.</summary>
    public double DurationSeconds { get; init; }

    public bool IsBeat => Symbol.Length == 1 && BeatSymbols.Contains(Symbol[0], StringComparison.Ordinal);
}
