namespace Biosignal.Signals;

/// <summary>Formats and parses signal kinds and units for options, settings, profiles and messages.</summary>
public static class SignalNames
{
    /// <summary>Returns the name of <paramref name="kind"/>, such as <c>ecg</c>.</summary>
    public static string GetName(SignalKind kind) => SignalKindInfo.Get(kind).Name;

    /// <summary>Returns the symbol of <paramref name="unit"/>, such as <c>mV</c>.</summary>
    public static string GetName(SignalUnit unit) => unit switch
    {
        SignalUnit.Microvolts => "uV",
        SignalUnit.Millivolts => "mV",
        SignalUnit.Volts => "V",
        _ => "counts",
    };

    /// <summary>Parses a kind's name or alias in any case; null if it is unknown.</summary>
    public static SignalKind? ParseKind(string? text) => SignalKindInfo.FindByName(text)?.Kind;

    /// <summary>Parses a unit's symbol or name in any case; null if it is unknown.</summary>
    public static SignalUnit? ParseUnit(string? text) => text?.Trim().ToLowerInvariant() switch
    {
        "uv" or "\u00b5v" or "\u03bcv" or "microvolt" or "microvolts" => SignalUnit.Microvolts,
        "mv" or "millivolt" or "millivolts" => SignalUnit.Millivolts,
        "v" or "volt" or "volts" => SignalUnit.Volts,
        "counts" or "count" or "adc" or "adu" => SignalUnit.Counts,
        _ => null,
    };
}
