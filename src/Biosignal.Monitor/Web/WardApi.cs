using System.Security.Claims;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using Biosignal.Signals;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Monitor.Web;

/// <summary>
/// The handlers under /api, except the live stream. Stored history is also served for retired beds, and for a
/// discharged patient under the discharge name.
/// </summary>
internal sealed class WardApi(Ward ward, HistoryReader history, EventStore events, StateStore states, TimeProvider time)
{
    public static readonly CountParameter Limit = new("limit", Default: 200, Max: 5000);
    public static readonly CountParameter Seconds = new("seconds", Default: 30, Max: 3600);
    public static readonly CountParameter Minutes = new("minutes", Default: 60, Max: 24 * 60);

    // About one for every two pixels of a chart.
    private const int TrendPointCount = 300;

    public static IResult GetSession(ClaimsPrincipal user) =>
        ApiResults.JsonObject(json => json.WriteString("user", user.Identity?.Name));

    public static async Task<IResult> ListBeds(IWardView view) =>
        Results.Text(await view.ListBedsAsync(), "application/json");

    public IResult GetBed(string bed) => ward.GetSnapshot(bed) is { } snapshot
        ? ApiResults.JsonObject(json =>
        {
            json.WriteBed(snapshot);
            json.WriteKey("epochs").WriteEvents(snapshot.Epochs);
        })
        : ApiResults.NotFound($"there is no bed {Names.Quote(bed)}.");

    public IResult ListAlerts(string? bed, HttpRequest request)
    {
        var stay = bed is null ? null : PatientStay.Resolve(bed, states);
        long afterSeq = stay?.After?.LastSeq ?? 0;
        var alerts =
            history.ReadAlerts(stay?.Bed, Limit.Read(request), afterSeq, stay?.Until?.LastSeq ?? long.MaxValue);
        return ApiResults.Events(alerts);
    }

    public IResult ListBeats(string bed, HttpRequest request)
    {
        var stay = PatientStay.Resolve(bed, states);
        var now = history.ReadEndTime(stay) ?? time.GetUtcNow();
        return ApiResults.Events(history.ReadBeats(stay, now.AddSeconds(-Seconds.Read(request)), now.AddMinutes(1)));
    }

    public IResult GetTrend(string bed, HttpRequest request)
    {
        var span = TimeSpan.FromMinutes(Minutes.Read(request));
        var step = TimeSpan.FromSeconds(Math.Ceiling(span.TotalSeconds / TrendPointCount));

        var stay = PatientStay.Resolve(bed, states);
        var now = history.ReadEndTime(stay) ?? time.GetUtcNow();

        // A fast replay's signal runs ahead of the clock.
        var to = ward.FindBed(bed)?.Now.Time is { } signalTime && signalTime > now ? signalTime : now;
        var from = to - span;
        var epochs = history.ReadEpochs(stay, from, to).Where(epoch => epoch.Kind != SignalKind.Eeg);
        return ApiResults.JsonObject(json =>
        {
            json.WriteTimestamp("from", from);
            json.WriteTimestamp("to", to);
            json.WriteNumber("stepSeconds", step.TotalSeconds);
            json.WriteKey("vitals").WriteObjects(history.ReadTrend(stay, from, to, step), WardJson.WriteTrendPoint);
            json.WriteKey("epochs").WriteObjects(epochs, WardJson.WriteEpochPoint);
        });
    }

    public IResult GetStrip(string bed, string? alert)
    {
        // The bed's id also serves earlier stays, because the list of all alerts names no stay.
        var stay = PatientStay.Resolve(bed, states);
        bed = stay.Bed;
        if (alert is null
            || FindStrip(bed, alert) is not { } strip
            || (stay.Until is not null && strip.Key is { } key && key.Stay != stay.Number))
        {
            return ApiResults.NotFound("no signal is stored for this alarm.");
        }

        var beats = strip.Channel.Kind == SignalKind.Eeg ? [] : history.ReadBeatsInStrip(bed, strip);
        var traces = Enumerable.Range(1, int.MaxValue - 1)
            .Select(leadIndex => FindStrip(bed, SignalStrip.GetStorageKey(alert, leadIndex)))
            .TakeWhile(lead => lead is not null)
            .Prepend(strip)
            .Select(lead => new DisplayFilter(lead!.Channel).Apply(lead with { Samples = [.. lead.Samples] }))
            .ToList();
        return ApiResults.JsonObject(json =>
        {
            json.WriteTimestamp("start", strip.Start);
            json.WriteKey("trace").WriteObject(traces[0], WardJson.WriteTrace);
            json.WriteKey("otherLeads").WriteObjects(traces.Skip(1), WardJson.WriteTrace);
            json.WriteKey("beats").WriteEvents(beats);
        });
    }

    public async Task<IResult> AcknowledgeAlarm(string bed, HttpRequest request, ClaimsPrincipal user)
    {
        var acknowledgement = Acknowledgement.Read(await request.ReadJsonObjectAsync())
            ?? throw new BadHttpRequestException($"the body must be {Acknowledgement.ValidFormats}.");
        return acknowledgement.ApplyTo(ward.FindBed(bed), user.GetAuditName())
            ? Results.NoContent()
            : ApiResults.NotFound($"bed {Names.Quote(bed)} has no such active alarm.");
    }

    /// <summary>
    /// Looks up a strip in the order of its life cycle: the stream, the store's queue, then the database.
    /// </summary>
    private SignalStrip? FindStrip(string bed, string alertId) =>
        ward.FindBed(bed)?.Input.Stream?.FindPendingStrip(alertId)
        ?? events.FindPendingStrip(bed, alertId)
        ?? history.ReadAlarmStrip(bed, alertId);
}
