using System.Globalization;
using Biosignal.Recordings;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Joining;
using Biosignal.Recordings.Ranges;
using Biosignal.Reports;
using Biosignal.Signals;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Monitor.Web.Review;

/// <summary>Returns a bed's recorded signal for a time range, unfiltered.</summary>
internal sealed class SignalApi(RecordingCatalog catalog)
{
    public const int MaxMinutes = 10;

    // Ten minutes of sixteen channels at 500 Hz.
    private const int MaxSamples = 5_000_000;

    public static void ValidateSampleCount(IEnumerable<Channel> channels, double seconds)
    {
        double rateHz = channels.Sum(channel => channel.RateHz);
        if (rateHz * seconds > MaxSamples)
        {
            throw new BadHttpRequestException(
                $"a response is limited to {MaxSamples} samples ({(int)(MaxSamples / rateHz)} s of these channels).");
        }
    }

    public IResult GetSignal(string bed, string? from, string? to)
    {
        var start = ParseTime(nameof(from), from);
        var end = ParseTime(nameof(to), to);
        if (end <= start || end - start > TimeSpan.FromMinutes(MaxMinutes))
            throw new BadHttpRequestException($"to must be after from, by at most {MaxMinutes} minutes.");

        string[] directories = catalog.GetPaths(bed);
        if (!Directory.Exists(directories[0]) || BedFile.FindFiles(directories, new WarningList()) is not [_, ..] files)
            return ApiResults.NotFound("nothing is recorded for this bed yet.");

        // The range refers to the clock that dated the events, so it moves with a file that was redated in the join.
        if (files.FindLast(file => file.RecordedStart < end && file.RecordedStart.AddSeconds(file.Seconds) > start)
            is { } recorded)
        {
            start += recorded.Start - recorded.RecordedStart;
            end += recorded.Start - recorded.RecordedStart;
        }

        // Use only the files in the range, so that the response has their channels and rates. In a gap, use the nearest
        // file.
        var overlapping = files.FindAll(file => file.Start < end && file.End > start);
        using var recording = Recording.Join(
            directories[0],
            overlapping.Count > 0 ? overlapping : [files.FindLast(file => file.Start < end) ?? files[0]],
            new RecordingOptions { Channels = ["all"] });
        ValidateSampleCount(recording.Selected, (end - start).TotalSeconds);
        var origin = recording.Start!.Value;
        var windows = recording
            .Selected.Select(channel =>
                SignalWindow.CreateEmpty(channel, (start - origin).TotalSeconds, (end - origin).TotalSeconds))
            .ToList();
        recording.FillWindows(windows);
        var channels = windows.Select(window => new
        {
            window.Channel.Name,
            Kind = SignalNames.GetName(window.Channel.Kind),
            Rate = window.Channel.RateHz,
            Unit = SignalNames.GetName(window.Channel.Unit),
            window.Samples,
        });
        return Results.Json(new { Channels = channels }, NumberJson.Compact);
    }

    /// <summary>Parses an ISO 8601 time. An unescaped + in the query arrives as a space.</summary>
    private static DateTimeOffset ParseTime(string key, string? text) =>
        DateTimeOffset.TryParseExact(
            text?.Replace(' ', '+'),
            ["yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", "yyyy-MM-dd'T'HH:mmK"],
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out var time)
            ? time
            : throw new BadHttpRequestException($"{key} must be an ISO 8601 time, such as 2026-03-01T23:30:00Z.");
}
