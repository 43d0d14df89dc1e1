using System.Buffers;
using System.Globalization;
using Biosignal.Recordings.Formats;

namespace Biosignal.Recordings.Text;

/// <summary>Parses timestamps such as 1:02.500, 11:59:59,996 PM and 2024-03-01T12:00:00.004+01:00.</summary>
internal static class TimestampParser
{
    public const double SecondsPerDay = 86_400;

    // Slash-separated dates with the year last are excluded: 01/02 is January or February, depending on the locale.
    private static readonly string[] DateFormats = ["yyyy-M-d", "yyyy/M/d", "yyyy.M.d", "d.M.yyyy",
        "d MMM yyyy", "d-MMM-yyyy", "d MMMM yyyy", "MMM d, yyyy", "MMMM d, yyyy"];
    private static readonly string[] RdsampDateFormats = ["d/M/yyyy"];
    private static readonly SearchValues<char> ClockCharacters = SearchValues.Create("0123456789:.,");
    private static readonly SearchValues<char> DateCharacters = SearchValues.Create("0123456789-/.");

    /// <summary>
    /// Parses <paramref name="cell"/> as Unix seconds (UTC) if it has an unambiguous date, otherwise as seconds since
    /// midnight.
    /// </summary>
    public static bool TryParse(ReadOnlySpan<char> cell, out double seconds, out bool hasDate)
    {
        seconds = 0;
        hasDate = false;
        bool isRdsampFormat = cell is ['[', .., ']'];
        cell = cell.Trim("[]'");
        int colonIndex = cell.IndexOf(':');
        if (colonIndex < 1)
            return false;

        int from = cell[..colonIndex].LastIndexOfAnyExceptInRange('0', '9') + 1;
        int to = cell[from..].IndexOfAnyExcept(ClockCharacters) is >= 0 and var length ? from + length : cell.Length;
        if (!TryParseTimeOfDay(cell[from..to], out seconds))
            return false;

        var date = cell[..from].TrimEnd("Tt ,");
        var suffix = cell[to..].Trim();
        if (suffix is ['A' or 'P' or 'a' or 'p', 'M' or 'm', ..])
        {
            seconds = (seconds % (SecondsPerDay / 2)) + (suffix[0] is 'P' or 'p' ? SecondsPerDay / 2 : 0);
            suffix = suffix[2..].Trim();
        }

        if (suffix is ['+' or '-', _, _, ..]
            && FileText.ParseInteger(suffix[1..3]) is { } hours
            && ParseOffsetMinutes(suffix[3..]) is { } minutes)
        {
            seconds -= (suffix[0] == '-' ? -60.0 : 60.0) * ((hours * 60.0) + minutes);
        }
        else if (date.IsEmpty && suffix is [>= '0' and <= '9', ..])
        {
            date = suffix;
        }
        else if (suffix is not ("" or "Z" or "z" or "UTC" or "utc" or "GMT"))
        {
            return false;
        }

        DateOnly day = default;
        hasDate =
            !date.IsEmpty
            && DateOnly.TryParseExact(
                date,
                isRdsampFormat ? RdsampDateFormats : DateFormats,
                CultureInfo.InvariantCulture,
                DateTimeStyles.None,
                out day);
        if (hasDate)
            seconds += (day.DayNumber - DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber) * SecondsPerDay;
        return hasDate || !date.ContainsAnyExcept(DateCharacters);
    }

    /// <summary>
    /// Converts Unix seconds to a time with 1 ms resolution. Returns null outside the plausible range of a recorder's
    /// clock.
    /// </summary>
    public static DateTimeOffset? FromUnixSeconds(double unixSeconds) =>
        unixSeconds is > -1e9 and < 1e11
            ? DateTimeOffset.FromUnixTimeMilliseconds((long)Math.Round(unixSeconds * 1000))
            : null;

    private static long? ParseOffsetMinutes(ReadOnlySpan<char> offsetSuffix) =>
        offsetSuffix.IsEmpty ? 0 : FileText.ParseInteger(offsetSuffix.TrimStart(':'));

    private static bool TryParseTimeOfDay(ReadOnlySpan<char> text, out double seconds)
    {
        seconds = 0;
        int partCount = 0;
        foreach (var range in text.Split(':'))
        {
            if (!CellParser.TryParseNumber(text[range], ' ', out double part))
                return false;

            // Some loggers put the milliseconds after a third colon.
            seconds = ++partCount <= 3 ? (seconds * 60) + part : seconds + (part / 1000);
        }

        return partCount <= 4;
    }
}
