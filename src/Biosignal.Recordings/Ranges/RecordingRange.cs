using System.Globalization;
using System.Text.RegularExpressions;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Ranges;

/// <summary>The time range to read, in seconds from the full recording's first sample.</summary>
internal sealed partial record RecordingRange(double FromSeconds, double ToSeconds)
{
    private const double EarlyStartToleranceSeconds = 3600;

    public static readonly RecordingRange Full = new(0, double.PositiveInfinity);

    private static readonly string[] DateFormats =
    [
        "yyyy-MM-dd", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", "yyyy-MM-dd HH:mmK",
        "yyyy-MM-dd HH:mm:ss.FFFFFFFK",
    ];

    /// <exception cref="InputException">A time cannot be parsed, or the range is empty.</exception>
    public static RecordingRange Parse(
        string? from,
        string? to,
        DateTimeOffset? start,
        TimeZoneInfo zone,
        double? durationSeconds)
    {
        double totalSeconds = durationSeconds ?? double.PositiveInfinity;
        double startSeconds = from is null ? 0 : ParseSeconds("--start", from.Trim(), start, zone, 0);

        // For a recording that starts at 22:03 and ends before 22:00 on the next day, 22:00 resolves to its start.
        if (startSeconds >= totalSeconds
            && from is not null
            && ParseSeconds("--start", from.Trim(), start, zone, -EarlyStartToleranceSeconds) < 0)
        {
            startSeconds = 0;
        }

        startSeconds = Math.Max(0, startSeconds);
        double endSeconds =
            to is null ? double.PositiveInfinity : ParseSeconds("--end", to.Trim(), start, zone, startSeconds + 0.001);
        if (from is not null && startSeconds >= totalSeconds)
        {
            throw new InputException(
                $"--start is at {startSeconds:0.###} s, but the duration is only {totalSeconds:0.###} s.");
        }

        return endSeconds > startSeconds
            ? new RecordingRange(startSeconds, endSeconds)
            : throw new InputException(
                $"--end must be later than {(from is null ? "the start of the recording" : "--start")}.");
    }

    /// <summary>
    /// Interprets <paramref name="clock"/> in <paramref name="zone"/>. A time skipped by a daylight saving transition
    /// uses the standard offset.
    /// </summary>
    public static DateTimeOffset ToZonedTime(DateTime clock, TimeZoneInfo zone) => new(clock, zone.GetUtcOffset(clock));

    public long GetFirstIndex(Channel channel) => (long)Math.Round(FromSeconds * channel.RateHz);

    /// <summary>Returns the samples within the range, reindexed from its start.</summary>
    public IEnumerable<SampleBlock> SliceBlocks(IEnumerable<SampleBlock> blocks, int channelCount)
    {
        var completedChannels = new HashSet<Channel>();
        foreach (var block in blocks)
        {
            long firstIndex = GetFirstIndex(block.Channel);
            long endIndex = (long)Math.Min(Math.Round(ToSeconds * block.Channel.RateHz), long.MaxValue / 2);
            long from = Math.Max(firstIndex, block.Index);
            long to = Math.Min(endIndex, block.EndIndex);
            if (from < to)
            {
                yield return block with
                {
                    Index = from - firstIndex,
                    Samples = block.Samples[(int)(from - block.Index)..(int)(to - block.Index)],
                };
            }
            if (block.EndIndex >= endIndex
                && completedChannels.Add(block.Channel)
                && completedChannels.Count == channelCount)
            {
                yield break;
            }
        }
    }

    private static double ParseSeconds(
        string optionName,
        string text,
        DateTimeOffset? start,
        TimeZoneInfo zone,
        double minSeconds)
    {
        if (start is { } origin
            && ClockPattern().IsMatch(text)
            && TimeOnly.TryParse(text, CultureInfo.InvariantCulture, out var clock))
        {
            var day = TimeZoneInfo.ConvertTime(origin.AddSeconds(minSeconds), zone).Date;
            double seconds = (ToZonedTime(day + clock.ToTimeSpan(), zone) - origin).TotalSeconds;
            return seconds >= minSeconds
                ? seconds
                : (ToZonedTime(day.AddDays(1) + clock.ToTimeSpan(), zone) - origin).TotalSeconds;
        }

        if (DateTime.TryParseExact(
                text,
                DateFormats,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AdjustToUniversal,
                out var date) && date.Year is > 1000 and < 9000)
        {
            var timestamp = date.Kind == DateTimeKind.Utc ? new DateTimeOffset(date) : ToZonedTime(date, zone);
            return (timestamp - start)?.TotalSeconds
                ?? throw new InputException(
                    $"the recording has no start date, so {optionName} must be an offset, such as 90s or 2h30m.");
        }

        return ParseOffset(text, hasStartTime: start is not null) is { } offset and <= RecordingLimits.MaxSeconds
            ? offset
            : throw new InputException(
                $"invalid {optionName} value {FileText.Quote(text)}: expected an offset (90, 15m, 2h30m, +1:30:00), "
                + "a time of day (23:30) or a date and time (2026-03-01T23:30).");
    }

    private static double? ParseOffset(string text, bool hasStartTime)
    {
        var match = UnitsPattern().Match(text);
        if (!match.Success && (!hasStartTime || text.StartsWith('+')))
            match = ColonsPattern().Match(text);
        return match.Success
            ? (86_400 * GetComponent("d")) + (3600 * GetComponent("h")) + (60 * GetComponent("m")) + GetComponent("s")
            : null;

        double GetComponent(string unit) =>
            match.Groups[unit].Success ? FileText.ParseNumber(match.Groups[unit].Value) ?? double.NaN : 0;
    }

    [GeneratedRegex(@"^[0-9]{1,2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?$")]
    private static partial Regex ClockPattern();

    [GeneratedRegex(
        @"^\+?(?=[0-9])((?<d>[0-9.]+)d)?((?<h>[0-9.]+)h)?((?<m>[0-9.]+)m(in)?)?((?<s>[0-9.]+)s?)?$(?<![dhmn][0-9.]+)")]
    private static partial Regex UnitsPattern();

    [GeneratedRegex(@"^\+?(?<h>[0-9]+):(?<m>[0-5][0-9])(:(?<s>[0-5][0-9](\.[0-9]+)?))?$")]
    private static partial Regex ColonsPattern();
}
