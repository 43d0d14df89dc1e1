namespace Biosignal.Signals;

/// <summary>The properties of one <see cref="SignalKind"/>.</summary>
public sealed class SignalKindInfo
{
    private readonly string[] names;

    private SignalKindInfo(SignalKind kind, string[] names, byte wireCode, double minStreamRateHz) =>
        (Kind, this.names, WireCode, MinStreamRateHz) = (kind, names, wireCode, minStreamRateHz);

    /// <summary>Every signal kind.</summary>
    public static IReadOnlyList<SignalKindInfo> All { get; } =
    [
        new(SignalKind.Ecg, ["ecg", "ekg"], wireCode: 1, minStreamRateHz: 50),
        new(SignalKind.Eeg, ["eeg"], wireCode: 2, minStreamRateHz: 100),
        new(SignalKind.Rr, ["rr"], wireCode: 3, minStreamRateHz: 1),
        new(SignalKind.Other, ["other"], wireCode: 0, minStreamRateHz: 1),
    ];

    /// <summary>The kind described.</summary>
    public SignalKind Kind { get; }

    /// <summary>The kind's name in options, settings, messages and events.</summary>
    public string Name => names[0];

    /// <summary>The kind's code in a binary sample message. It is fixed, even if the enum changes.</summary>
    public byte WireCode { get; }

    /// <summary>The minimum sample rate that a sample message may declare.</summary>
    public double MinStreamRateHz { get; }

    /// <summary>Returns the properties of <paramref name="kind"/>; an undefined value counts as other.</summary>
    public static SignalKindInfo Get(SignalKind kind) => Find(kind, static (info, key) => info.Kind == key) ?? All[^1];

    /// <summary>Returns the kind with <paramref name="name"/> as its name or alias, in any case, or null.</summary>
    public static SignalKindInfo? FindByName(string? name) =>
        Find(name?.Trim(), static (info, key) => info.names.Contains(key, StringComparer.OrdinalIgnoreCase));

    /// <summary>Returns the kind whose <see cref="WireCode"/> is <paramref name="code"/>, or null.</summary>
    public static SignalKindInfo? FindByWireCode(byte code) => Find(code, static (info, key) => info.WireCode == key);

    // Called for every sample message, so it allocates no closure or enumerator.
    private static SignalKindInfo? Find<TKey>(TKey key, Func<SignalKindInfo, TKey, bool> isMatch)
    {
        for (int i = 0; i < All.Count; i++)
        {
            if (isMatch(All[i], key))
                return All[i];
        }

        return null;
    }
}
