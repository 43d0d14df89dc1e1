using System.Security.Claims;
using System.Text.Json;
using Biosignal.Analysis.Events;
using Biosignal.Mqtt;
using Biosignal.Recordings.Formats;
using Biosignal.Reports;
using Biosignal.Reports.Holter;
using Biosignal.Reports.Holter.Edits;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Reports.Review;
using Biosignal.Signals;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Monitor.Web.Review;

/// <summary>The review page's API handlers. Times are seconds from the recording's start.</summary>
internal sealed class ReviewApi(
    ReviewSettings settings,
    RecordingCatalog catalog,
    ReviewSessionCache library,
    TimeProvider time)
{
    // 30 minutes fill the tallest screen at one minute per line.
    private static readonly CountParameter Seconds = new("seconds", Default: 10, Max: 1800);
    private static readonly CountParameter Rate = new("rate", Default: 500, Max: 2000);

    // Most short recordings are analysed within this time, and are then shown without a progress bar.
    private static readonly TimeSpan AnalysisWait = TimeSpan.FromMilliseconds(500);

    // The URL stores a time to the millisecond, and the event at that time must not count as the next one.
    private const double TimeToleranceSeconds = 0.002;

    public IResult ListRecordings() =>
        CreateJsonResult(new { Live = settings.IsLive, settings.Subject, Recordings = catalog.ListRecordings().Keys });

    public async Task<IResult> GetOverview(string name)
    {
        var (_, session, analysis, _) = library.GetOrOpen(name);
        await analysis.WaitAsync(AnalysisWait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var recording = session.Recording;
        var state = session.State;
        return CreateJsonResult(
            new
            {
                Analysis = session.Id,
                recording.Start,
                Zone = recording.Zone.Id,
                recording.HasZone,
                Seconds = state?.Findings.FullPeriod.To ?? recording.DurationSeconds ?? 0,
                Channels = session.DisplayedRecording
                    .Selected.Where(channel => channel.Kind != SignalKind.Rr)
                    .Select(ReviewSignal.ToDisplayChannel)
                    .Select(channel => new
                    {
                        channel.Name,
                        Kind = SignalNames.GetName(channel.Kind),
                        Unit = SignalNames.GetName(channel.Unit),
                    }),
                recording.Warnings,
                session.Progress,
                Failure = analysis.Exception?.InnerException?.Message,
                Outdated = session.IsOutdated,
                Findings = state is null ? null : ReviewOverview.CreateOverview(session, state),
            });
    }

    public IResult GetSignal(string name, string? channel, HttpRequest request)
    {
        var session = library.GetOrOpen(name).Session;
        double from = ReadSecondsParameter(request, "from");
        int seconds = Seconds.Read(request);
        var channels = session
            .DisplayedRecording.Selected.Where(candidate =>
                candidate.Kind != SignalKind.Rr && (channel is null || candidate.Name == channel))
            .ToList();
        SignalApi.ValidateSampleCount(channels, seconds);
        return CreateJsonResult(
            ReviewSignal.CreateSegment(session, new Period(from, from + seconds), channels, Rate.Read(request)));
    }

    /// <summary>
    /// Returns the first event of <paramref name="kind"/> after the "after" time, or the last one before the "before"
    /// time.
    /// </summary>
    public IResult FindAdjacentEvent(string name, string? kind, HttpRequest request)
    {
        var state = GetRequiredState(library.GetOrOpen(name).Session);
        double[] times = kind?.Split('-') is ["group", var number] && FileText.ParseInteger(number) is { } group
            ? ReviewEvents.GetBeatTimes(state.Findings.Log, beat => beat.Group == group)
            : state.Events.Find(candidate => candidate.Id == kind)?.Times ?? [];
        int index = request.Query.ContainsKey("before")
            ? SortedSearch.FindLowerBound(
                times,
                ReadSecondsParameter(request, "before") - TimeToleranceSeconds,
                t => t) - 1
            : SortedSearch.FindLowerBound(times, ReadSecondsParameter(request, "after") + TimeToleranceSeconds, t => t);
        return CreateJsonResult(
            new
            {
                T = index >= 0 && index < times.Length ? times[index] : double.NaN,
                Number = index + 1,
                Count = times.Length,
            });
    }

    public async Task<IResult> AddEdit(string name, HttpRequest request, ClaimsPrincipal user)
    {
        var editRequest = await ReadEditRequestAsync(request);
        var session = GetMatchingSession(name, editRequest);
        var edit =
            CreateEdit(editRequest, GetRequiredState(session).Findings.Log, Edit.GetOriginSeconds(session.Recording));
        session.AddEdit(edit with { By = user.Identity?.Name, Made = time.GetUtcNow() });
        return Results.NoContent();
    }

    public async Task<IResult> UndoEdit(string name, HttpRequest request)
    {
        var session = GetMatchingSession(name, await ReadEditRequestAsync(request));
        if (GetRequiredState(session).Edits.Count == 0)
            return ApiResults.Error(StatusCodes.Status409Conflict, "there is no edit to undo.");
        session.UndoLastEdit();
        return Results.NoContent();
    }

    public async Task<IResult> RefreshRecording(string name, HttpRequest request)
    {
        await ReadEditRequestAsync(request);
        library.Refresh(name);
        return Results.NoContent();
    }

    public IResult ExportFile(string name, string file, string? subject, HttpResponse response)
    {
        var session = library.GetOrOpen(name).Session;
        var findings = GetRequiredState(session).Findings;
        if (!HolterReport.GetFileNames(session.Recording, findings).Contains(file))
            return ApiResults.NotFound($"there is no export {Names.Quote(file)}.");

        // Closing the stream deletes the file, even if it was only partly written.
        string path = Path.GetTempFileName();
        var content = new FileStream(
            path,
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete,
            1 << 16,
            FileOptions.DeleteOnClose);
        response.RegisterForDispose(content);
        HolterReport.GetWriter(
            file,
            session.Recording,
            session.Options.Models,
            findings,
            subject is { Length: > 0 } ? subject : settings.Subject)(path);
        if (file != HolterReport.PageFileName)
            return Results.Stream(content, "application/octet-stream", file);

        // The report carries its styles inline, and runs no script.
        response.Headers.ContentSecurityPolicy =
            "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";
        return Results.Stream(content, "text/html; charset=utf-8");
    }

    private static IResult CreateJsonResult(object body) => Results.Json(body, NumberJson.Compact);

    private static ReviewState GetRequiredState(ReviewSession session) =>
        session.State
        ?? throw new BadHttpRequestException("the recording is not analysed yet.", StatusCodes.Status409Conflict);

    private static double ReadSecondsParameter(HttpRequest request, string key) =>
        FileText.ParseNumber(request.Query[key].ToString()) is { } seconds
        && Math.Abs(seconds) <= RecordingLimits.MaxSeconds
            ? seconds
            : throw new BadHttpRequestException($"{key} must be a number of seconds from the recording's start.");

    private static async Task<EditRequest> ReadEditRequestAsync(HttpRequest request)
    {
        // A cross-site form cannot send this content type.
        if (!request.HasJsonContentType())
        {
            throw new BadHttpRequestException(
                "the body must be application/json.",
                StatusCodes.Status415UnsupportedMediaType);
        }

        try
        {
            return await JsonSerializer.DeserializeAsync<EditRequest>(request.Body, NumberJson.Compact)
                ?? throw new JsonException("expected an object, found null.");
        }
        catch (JsonException e)
        {
            throw new BadHttpRequestException($"the body is not a valid edit: {e.Message}", e);
        }
    }

    private static Edit CreateEdit(EditRequest editRequest, HolterLog log, double originSeconds)
    {
        if (editRequest is { From: { } from, To: { } to } && Math.Max(0, from) < Math.Min(to, log.EndSeconds))
            return new ArtefactEdit(ToStoredSeconds(Math.Max(0, from)), ToStoredSeconds(Math.Min(to, log.EndSeconds)));
        if (!Enum.GetNames<BeatLabel>().Contains(editRequest.Label))
            throw new BadHttpRequestException("specify a label (N, L, R, S, V, F or Q), or a from/to time range.");

        double[] beats = ReviewEvents.GetBeatTimes(log, beat =>
            beat.Group == editRequest.Group || Math.Abs(beat.T - editRequest.Beat ?? 1) < TimeToleranceSeconds);
        return beats.Length > 0
            ? new RelabelEdit(Enum.Parse<BeatLabel>(editRequest.Label!), Array.ConvertAll(beats, ToStoredSeconds))
            : throw new BadHttpRequestException("there is no such beat or group.", StatusCodes.Status404NotFound);

        double ToStoredSeconds(double seconds) => Math.Round(originSeconds + seconds, 3);
    }

    private ReviewSession GetMatchingSession(string name, EditRequest editRequest) =>
        library.GetOrOpen(name).Session is var session && session.Id == editRequest.Analysis
            ? session
            : throw new BadHttpRequestException(
                "the recording has been reanalysed; reload it before editing.",
                StatusCodes.Status409Conflict);

    private sealed record EditRequest(
        string? Analysis,
        string? Label,
        int? Group,
        double? Beat,
        double? From,
        double? To);
}
