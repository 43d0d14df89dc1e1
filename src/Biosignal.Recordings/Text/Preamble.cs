using System.Text.RegularExpressions;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>
/// Signal metadata parsed from the lines before the data. Apple Watch keys are localised, so values are matched by
/// pattern. No other fields are extracted, because these lines also contain a name and a birth date.
/// </summary>
internal sealed partial class Preamble
{
    // Settings are short. The limit bounds the regex matching time on a corrupt line.
    private const int MaxSettingLength = 200;

    public Preamble(TextTable table)
    {
        string[] lines = [.. table.PreambleLines.Where(line => line.Length <= MaxSettingLength)];

        // In a title row, V is a chest lead and 50 Hz is a filter frequency.
        string[] settings = Array.FindAll(lines, line => !IsTitleRow(line, table));
        Unit = settings.Select(ParseUnitSetting).LastOrDefault(unit => unit is not null);
        double? labelledRateHz =
            lines.Select(line => ParseRateHz(LabelledRateRegex().Match(line))).FirstOrDefault(rate => rate is not null);
        double?[] frequencies = [.. settings.Where(line => !FilterKeywordRegex().IsMatch(line) && !IsChannelName(line))
            .Select(line => ParseRateHz(FrequencyRegex().Match(line))).Where(rate => rate is not null)];
        RateHz = labelledRateHz ?? (frequencies is [> 60 and var onlyRateHz] ? onlyRateHz : null);

        IsAppleWatch =
            RateHz is > 500 and < 520
            && ChannelNames.ParseUnit(Unit ?? "") == SignalUnit.Microvolts
            && lines.Any(line => ZonedTimeRegex().IsMatch(line));
        IsRateAssumed = labelledRateHz is null && RateHz is not null && !IsAppleWatch;
        if (IsAppleWatch
            && TimestampParser.TryParse(
                lines.Select(line => ZonedTimeRegex().Match(line)).First(match => match.Success).ValueSpan,
                out double seconds,
                out _))
        {
            Start = TimestampParser.FromUnixSeconds(seconds);
        }

        string[] words = [.. lines.SelectMany(ChannelNames.SplitWords)];
        bool isEcg = IsAppleWatch || words.Any(word => word is "ecg" or "ekg");
        bool isEeg = !IsAppleWatch && words.Contains("eeg");
        Kind = isEcg == isEeg ? SignalKind.Other : isEcg ? SignalKind.Ecg : SignalKind.Eeg;
    }

    public double? RateHz { get; }

    /// <summary>True if the rate is the only frequency in the preamble and has no recognised sample-rate key.</summary>
    public bool IsRateAssumed { get; }

    public string? Unit { get; }

    public SignalKind Kind { get; }

    public DateTimeOffset? Start { get; }

    public bool IsAppleWatch { get; }

    public static bool IsSetting(string line) =>
        line.Length <= MaxSettingLength
        && (
            ParseUnitSetting(line) is not null
            || LabelledRateRegex().IsMatch(line)
            || (FrequencyRegex().IsMatch(line) && !IsChannelName(line)));

    private static bool IsTitleRow(string line, TextTable table) =>
        table.Columns is [{ Title.Name: [_, ..] first }, _, ..]
        && line.Contains(first, StringComparison.Ordinal)
        && ChannelNames.SplitWords(line).IndexOf(ChannelNames.SplitWords(first)) >= 0
        && !first.StartsWith("unit", StringComparison.OrdinalIgnoreCase);

    /// <summary>
    /// Determines whether <paramref name="line"/> is a channel name with a passband ("ECG 150 Hz") instead of a title
    /// with a sample rate ("ECG at 250 Hz").
    /// </summary>
    private static bool IsChannelName(string line) =>
        ChannelNames.ContainsWaveformKeyword(line)
        && !line.Contains('@', StringComparison.Ordinal)
        && !ChannelNames.SplitWords(line)
            .Any(word => word is "at" || word.StartsWith("sampl", StringComparison.Ordinal));

    private static string? ParseUnitSetting(string line) =>
        line.Split([',', ';', ':', '=', '\t'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            is [var key, var value]
        && ChannelNames.InferKind(key) is null
        && !ColumnTitle.Parse(key).IsTimeName
        && ChannelNames.ParseUnit(value.Trim('"')) is not null
            ? value.Trim('"')
            : null;

    private static double? ParseRateHz(Match match) =>
        match.Success && CellParser.TryParseNumber(match.Groups["rate"].ValueSpan, ' ', out double rate)
            ? rate * (match.Groups["kilo"].Success ? 1000 : 1)
            : null;

    [GeneratedRegex(
        @"(sampl(e|ing)[ _-]?(rate|freq[a-z]*)|abtast[a-z]+|\b(fs|sfreq|srate)|^\W*rate)[ _]*([\[(]?hz[\])]?)?"
            + @"[\s""':=,;]+(?<rate>[0-9]+([.,][0-9]+)?)\s*(?<kilo>khz)?",
        RegexOptions.IgnoreCase)]
    private static partial Regex LabelledRateRegex();

    [GeneratedRegex(
        @"(?<![0-9.-])(?<rate>[0-9]+([.,][0-9]+)?)\s*(?<kilo>k)?"
            + @"(hz|her[tcz]|\u0433\u0446|\u0433\u0435\u0440\u0446|\u30d8\u30eb\u30c4|\u8d6b|\ud5e4\ub974\uce20)",
        RegexOptions.IgnoreCase)]
    private static partial Regex FrequencyRegex();

    [GeneratedRegex(@"filt|pass|notch|band|cut|mains|[0-9] ?(-|\u2013|to) ?[0-9.]+ ?k?hz", RegexOptions.IgnoreCase)]
    private static partial Regex FilterKeywordRegex();

    [GeneratedRegex("[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9]{2}:[0-9]{2}:[0-9]{2} [-+][0-9]{4}")]
    private static partial Regex ZonedTimeRegex();
}
