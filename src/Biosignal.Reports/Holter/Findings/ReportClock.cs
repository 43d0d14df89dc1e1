using System.Globalization;
using Biosignal.Recordings.Ranges;

namespace Biosignal.Reports.Holter.Findings;

/// <summary>
/// Formats times as wall-clock times if the recording's start is known, and otherwise as elapsed times.
/// </summary>
/// <param name="start">The time of the first sample.</param>
/// <param name="endSeconds">The recording's length.</param>
/// <param name="zone">The time zone, or null to show the file's own clock time unconverted.</param>
internal sealed class ReportClock(DateTimeOffset? start, double endSeconds, TimeZoneInfo? zone = null)
{
    private const double HourSeconds = 3600;
    private const double DaySeconds = 86_400;

    /// <summary>
    /// True if longer than 25 hours; a 24-hour Holter often overruns slightly and still counts as one day.
    /// </summary>
    public bool SpansDays => endSeconds > DaySeconds + HourSeconds;

    /// <summary>
    /// The time of day at the recording's start, used to align ticks and hours with round clock times.
    /// </summary>
    public double OffsetSeconds => GetDateTime(0)?.TimeOfDay.TotalSeconds ?? 0;

    public string TimeBaseNote =>
        start is null ? "Times are hours, minutes and seconds since the start."
        : zone is null ? "Times are the recording's own clock, taken as UTC."
        : $"Times are local, in the zone {zone.Id} ({UtcOffsetsText}).";

    private string UtcOffsetsText =>
        string.Join(", then ", new[] { 0, endSeconds }.Select(seconds => $"UTC{GetDateTime(seconds):zzz}").Distinct());

    public DateTimeOffset? GetDateTime(double seconds) =>
        start is { } startTime
            ? TimeZoneInfo.ConvertTime(startTime.AddSeconds(seconds), zone ?? TimeZoneInfo.Utc)
            : null;

    public string FormatTime(double seconds) =>
        FormatWallClock(seconds + 0.001, "HH:mm:ss") ?? ReportText.FormatElapsed(Math.Floor(seconds));

    public string FormatMinute(double seconds) =>
        FormatWallClock(seconds + 0.001, "HH:mm") ?? ReportText.FormatElapsed(seconds)[..^3];

    public string FormatDay(double seconds) =>
        GetDateTime(seconds + 0.001)?.ToString("ddd d MMM", CultureInfo.InvariantCulture)
        ?? $"Day {(int)(seconds / DaySeconds) + 1}";

    public List<Period> SplitByHour() =>
        SplitAtBoundaries(hour => ((hour + 1) * HourSeconds) - (OffsetSeconds % HourSeconds));

    /// <summary>
    /// Splits the recording at <paramref name="fromHour"/> of each day or, without a start time, every 24 hours.
    /// </summary>
    public List<Period> SplitByDay(int fromHour) =>
        SplitAtBoundaries(day =>
            GetDateTime(0) is { } startTime
                ? (
                    RecordingRange.ToZonedTime(
                        startTime.Date.AddDays(day).AddHours(fromHour),
                        zone ?? TimeZoneInfo.Utc) - startTime).TotalSeconds
                : day * DaySeconds);

    private List<Period> SplitAtBoundaries(Func<int, double> getBoundary)
    {
        var periods = new List<Period>();
        double from = 0;
        for (int i = 0; getBoundary(i) < endSeconds - 0.001; i++)
        {
            if (getBoundary(i) <= from)
                continue;
            periods.Add(new Period(from, getBoundary(i)));
            from = getBoundary(i);
        }

        return [.. periods, new Period(from, endSeconds)];
    }

    private string? FormatWallClock(double seconds, string timeFormat) =>
        GetDateTime(seconds)?.ToString(SpansDays ? $"d MMM {timeFormat}" : timeFormat, CultureInfo.InvariantCulture);
}
