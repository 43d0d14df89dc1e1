using Biosignal.Signals;

namespace Biosignal.Recordings.Formats;

/// <summary>Infers a channel's kind and unit from its name and unit strings.</summary>
internal static class ChannelNames
{
    private static readonly char[] Digits = [.. "0123456789"];

    private static readonly string[] OtherPrefixes =
    [
        "eog", "emg", "erg", "resp", "pleth", "ppg", "spo2", "sao2", "so2", "co2", "etco2", "temp", "flow", "airflow",
        "thor", "abd", "snor", "acc", "gyro", "eda", "gsr", "pcg", "status", "trigger", "marker", "event", "annotation",
        "battery", "pulse", "chin", "leg", "stim",
    ];

    private static readonly string[] OtherWords =
    [
        "bp", "abp", "art", "pap", "cvp", "icp", "nibp", "hr", "bpm", "sv", "loc", "roc", "uc", "fhr",
    ];

    // Derived or auxiliary quantities, whose names often include the waveform's: ECG_Status1, EEG alpha.
    private static readonly string[] DerivedWords =
    [
        "rate", "hr", "bpm", "hrv", "rr", "ibi", "ecgtohr", "quality", "sqi", "status", "flag", "flags", "valid",
        "peak", "peaks", "rpeak", "rpeaks", "onsets", "offsets", "phase", "label", "counter", "index", "idx", "seq",
        "sequence", "packet", "timestamp", "leadoff", "loff", "off", "contact", "impedance", "battery", "accel", "gyro",
        "mag", "marker", "rssi", "checksum", "crc", "power", "delta", "theta", "alpha", "beta", "gamma", "attention",
        "meditation", "resp",
    ];
    private static readonly string[] LeadNames =
    [
        "i", "ii", "iii", "avr", "avl", "avf", "mli", "mlii", "mliii", "v", "vx", "vy", "vz", "mcl",
    ];
    private static readonly string[] ScalpRegions = ["fp", "af", "f", "ft", "fc", "t", "c", "tp", "cp", "p", "po", "o"];

    /// <summary>Returns the kind that <paramref name="name"/> identifies, or null if it is unknown.</summary>
    public static SignalKind? InferKind(string name) =>
        SplitWords(name).Any(word => DerivedWords.Contains(word.TrimEnd(Digits)))
            ? SignalKind.Other
            : InferWaveformKind(name);

    /// <summary>
    /// Like <see cref="InferKind"/> for a channel known to be a waveform: ignores derived-quantity keywords.
    /// </summary>
    public static SignalKind? InferWaveformKind(string name)
    {
        string[] words = SplitWords(name);
        if (words.Length == 0)
            return null;
        if (words.Any(word => StartsWithAny(word, "ecg", "ekg")))
            return SignalKind.Ecg;
        if (words.Any(word => StartsWithAny(word, OtherPrefixes) || OtherWords.Contains(word)))
            return SignalKind.Other;
        if (words.Any(word => StartsWithAny(word, "eeg", "ecog", "ieeg")))
            return SignalKind.Eeg;

        string firstWord = words is ["lead" or "raw", var lead, ..] ? lead : words[0];
        if (LeadNames.Contains(firstWord)
            || firstWord is ['v', >= '1' and <= '9'] or ['m', 'c', 'l', >= '1' and <= '6'])
        {
            return SignalKind.Ecg;
        }

        string region = firstWord.EndsWith('z') ? firstWord[..^1] : firstWord.TrimEnd(Digits);
        return firstWord.Length - region.Length is 1 or 2 && ScalpRegions.Contains(region) ? SignalKind.Eeg : null;
    }

    /// <summary>
    /// Returns the channel name, prefixed with its kind unless the first <paramref name="maxLength"/> characters
    /// identify it. File formats have no other field for the kind.
    /// </summary>
    public static string FormatLabel(Channel channel, int maxLength) =>
        channel.Kind is SignalKind.Other or SignalKind.Rr
        || (
            InferKind(channel.Name[..Math.Min(maxLength, channel.Name.Length)]) == channel.Kind
            && ShortenName(channel, maxLength) == channel.Name)
            ? channel.Name
            : $"{SignalNames.GetName(channel.Kind).ToUpperInvariant()} {ShortenName(channel, maxLength)}";

    /// <summary>
    /// Shortens a long name with the kind in the middle, such as Shimmer's, to the suffix that identifies the lead.
    /// </summary>
    private static string ShortenName(Channel channel, int maxLength) =>
        channel.Name.Length > maxLength
        && channel.Name.LastIndexOf(SignalNames.GetName(channel.Kind), StringComparison.OrdinalIgnoreCase)
            is > 0 and var kindIndex
            ? channel.Name[(kindIndex + 3)..].TrimStart('_', ' ', '-')
            : channel.Name;

    public static bool ContainsWaveformKeyword(string text) =>
        SplitWords(text).Any(word => StartsWithAny(word, "ecg", "ekg", "eeg", "emg", "eog"));

    /// <summary>Determines whether <paramref name="name"/> consists only of a lead or electrode identifier.</summary>
    public static bool IsLeadName(string name) =>
        InferKind(name) is SignalKind.Ecg or SignalKind.Eeg
        && SplitWords(name)
            .All(word =>
                word is "lead" or "raw" or "ref"
                || word.All(char.IsAsciiDigit)
                || InferKind(word) is not (null or SignalKind.Other));

    /// <summary>
    /// Returns the factor that converts <paramref name="sourceUnit"/> to <paramref name="targetUnit"/>, or null unless
    /// both are voltage units.
    /// </summary>
    public static double? GetVoltageRatio(string sourceUnit, string targetUnit)
    {
        static double? GetMillivoltsPerUnit(string text) =>
            new Channel("", SignalKind.Other, 0, ParseUnit(text) ?? SignalUnit.Counts).MillivoltsPerUnit;
        return GetMillivoltsPerUnit(sourceUnit) / GetMillivoltsPerUnit(targetUnit);
    }

    /// <summary>
    /// Parses a unit string, or returns null if it is unknown. A µ in a legacy code page decodes to one U+FFFD per
    /// byte; a µ that another program decoded wrongly is also accepted.
    /// </summary>
    public static SignalUnit? ParseUnit(string text) =>
        SignalNames.ParseUnit(text)
        ?? text.Trim().ToLowerInvariant() switch
        {
            "\ufffdv" or "\ufffd\ufffdv" or "\ufffdvolt" or "\u00e2\u00b5v" or "\u00ee\u00bcv" or "?v"
                or "mcv" or "muv" or "microv" or "uvolt" or "uvolts" or "\u00b5volt" or "\u043c\u043a\u0432" =>
                SignalUnit.Microvolts,
            "mvolt" or "mvolts" or "milliv" or "\u043c\u0432" => SignalUnit.Millivolts,
            _ => null,
        };

    /// <summary>
    /// Creates a signal description. A non-voltage unit excludes ECG and EEG, unless the name identifies one of them.
    /// </summary>
    public static StoredSignal CreateSignal(string name, string unitText, double rateHz, SignalKind defaultKind)
    {
        var unit = ParseUnit(unitText);
        var kind = InferKind(name) ?? (unit is null && unitText.Length > 0 ? SignalKind.Other : null);
        return new StoredSignal(
            new Channel(name, kind ?? defaultKind, rateHz, unit ?? SignalUnit.Counts),
            FileText.Sanitize(unitText),
            kind is not null);
    }

    /// <summary>Assigns default names to unnamed channels and numeric suffixes to duplicate names.</summary>
    public static StoredSignal[] WithUniqueNames(IEnumerable<StoredSignal> signals)
    {
        var usedNames = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        var unique = new List<StoredSignal>();
        foreach (var signal in signals)
        {
            string baseName = FileText.Sanitize(signal.Channel.Name) is { Length: > 0 } originalName
                ? originalName
                : $"signal{unique.Count}";
            string name = baseName;
            for (int suffix = 2; !usedNames.Add(name); suffix++)
                name = $"{baseName}-{suffix}";
            unique.Add(signal with { Channel = signal.Channel with { Name = name } });
        }

        return [.. unique];
    }

    /// <summary>
    /// Splits <paramref name="text"/> into lowercase alphanumeric tokens. U+FFFD counts as a letter, because it usually
    /// replaces an accented one.
    /// </summary>
    public static string[] SplitWords(string text)
    {
        char[] letters = text.ToLowerInvariant().ToCharArray();
        for (int i = 0; i < letters.Length; i++)
            letters[i] = char.IsLetterOrDigit(letters[i]) || letters[i] == '\ufffd' ? letters[i] : ' ';
        return new string(letters).Split(' ', StringSplitOptions.RemoveEmptyEntries);
    }

    private static bool StartsWithAny(string word, params string[] prefixes) =>
        prefixes.Any(prefix => word.StartsWith(prefix, StringComparison.Ordinal));
}
