using System.Security.Claims;
using System.Text.Json;
using Biosignal.Analysis.Alarms;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Sources;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using Biosignal.Signals;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.OpenApi;

namespace Biosignal.Monitor.Web;

/// <summary>The routes that change a bed: its limits, standby, discharge and replay.</summary>
/// <param name="ward">The beds.</param>
/// <param name="onDischarged">Invoked with the bed id after its recordings directory is archived.</param>
internal sealed class ControlApi(Ward ward, Action<string> onDischarged)
{
    private static readonly int[] ErrorStatusCodes =
    [
        StatusCodes.Status400BadRequest,
        StatusCodes.Status404NotFound,
        StatusCodes.Status415UnsupportedMediaType,
        StatusCodes.Status503ServiceUnavailable,
    ];

    public void MapRoutes(IEndpointRouteBuilder routes)
    {
        var bed = routes.MapGroup("/api/beds/{bed}");
        bed.MapGetAndHead("/control", GetControl)
            .WithOperationInfo("getControl", "The limits in force, the log of changes, and the discharges.")
            .ProducesJson(StatusCodes.Status404NotFound);
        bed.MapPost("/limits", ChangeLimits)
            .WithOperationInfo("changeLimits", "Changes the limits that are given, at once.")
            .WithJsonBody([.. typeof(AlarmLimits).GetProperties().Select(limit => new BodyField(
                JsonNamingPolicy.CamelCase.ConvertName(limit.Name),
                JsonSchemaType.Number,
                $"As Alarms.{limit.Name} in the settings."))])
            .ProducesJson(ErrorStatusCodes);
        bed.MapDelete("/limits", ResetLimits)
            .WithOperationInfo("resetLimits", "Gives the bed the limits of the settings again.")
            .ProducesJson(StatusCodes.Status404NotFound, StatusCodes.Status503ServiceUnavailable);
        bed.MapPost("/standby", BeginStandby)
            .WithOperationInfo("beginStandby", "Stops monitoring the bed for a stated time.")
            .WithJsonBody(new BodyField("minutes", JsonSchemaType.Number, $"1 to {BedControl.MaxStandbyMinutes}."))
            .ProducesJson(ErrorStatusCodes);
        bed.MapDelete("/standby", EndStandby)
            .WithOperationInfo("endStandby", "Monitors the bed again.")
            .ProducesJson(StatusCodes.Status404NotFound, StatusCodes.Status503ServiceUnavailable);
        bed.MapPost("/discharge", DischargePatient)
            .WithOperationInfo("discharge", "Sets the patient's history and recordings aside. The body is {}.")
            .WithJsonBody()
            .ProducesJson(ErrorStatusCodes);
        bed.MapPost("/replay", ChangeReplay)
            .WithOperationInfo("changeReplay", "Pauses, moves or speeds up a replayed bed.")
            .WithJsonBody(
                new BodyField("paused", JsonSchemaType.Boolean, "Whether it stands still."),
                new BodyField("speed", JsonSchemaType.Number, "1 to 1,000 times real time."),
                new BodyField("seconds", JsonSchemaType.Number, "The place to go on from."))
            .Produces(StatusCodes.Status204NoContent)
            .ProducesErrors([.. ErrorStatusCodes, StatusCodes.Status409Conflict]);
    }

    private static void RunOrThrowBadRequest(Action change)
    {
        try
        {
            change();
        }
        catch (InputException e)
        {
            throw new BadHttpRequestException(e.Message, e);
        }
    }

    private IResult GetControl(string bed)
    {
        var target = GetRequiredBed(bed);
        var stored = target.State.Control;
        return ApiResults.JsonObject(json =>
        {
            JsonSerializer.Serialize(json.WriteKey("limits"), target.Limits, BedStateJson.Default.AlarmLimits);
            json.WriteBoolean("hasOwnLimits", stored.Limits is not null);
            json.WriteKey("changes").WriteObjects(Enumerable.Reverse(stored.Changes), static (json, change) =>
            {
                json.WriteTimestamp("time", change.Time);
                json.WriteString("by", change.By);
                json.WriteString("what", change.What);
            });
            json.WriteKey("discharges").WriteObjects(Enumerable.Reverse(stored.Discharges), static (json, discharge) =>
            {
                json.WriteTimestamp("time", discharge.Time);
                json.WriteString("by", discharge.By);
                json.WriteString("name", discharge.Name);
            });
        });
    }

    private async Task<IResult> ChangeLimits(string bed, HttpRequest request, ClaimsPrincipal user)
    {
        var body = await request.ReadJsonObjectAsync();
        return await ChangeControlAsync(bed, control => control.ChangeLimits(
            limits => new SettingsBinder("", limits).BindLimits(body),
            user.GetAuditName()));
    }

    private Task<IResult> ResetLimits(string bed, ClaimsPrincipal user) =>
        ChangeControlAsync(bed, control => control.ResetLimits(user.GetAuditName()));

    private async Task<IResult> BeginStandby(string bed, HttpRequest request, ClaimsPrincipal user)
    {
        double minutes = (await request.ReadJsonObjectAsync()).ValidateKeys("minutes").GetOptionalNumber("minutes")
            ?? throw new BadHttpRequestException("minutes is required for a standby.");
        return await ChangeControlAsync(bed, control => control.BeginStandby(minutes, user.GetAuditName()));
    }

    private Task<IResult> EndStandby(string bed, ClaimsPrincipal user) =>
        ChangeControlAsync(bed, control => control.EndStandby(user.GetAuditName()));

    private async Task<IResult> DischargePatient(string bed, HttpRequest request, ClaimsPrincipal user)
    {
        _ = (await request.ReadJsonObjectAsync()).ValidateKeys();
        await GetRequiredBed(bed).DischargeAsync(user.GetAuditName());
        onDischarged(bed);
        return GetControl(bed);
    }

    private async Task<IResult> ChangeReplay(string bed, HttpRequest request)
    {
        var body = (await request.ReadJsonObjectAsync()).ValidateKeys("paused", "speed", "seconds");
        if (GetRequiredBed(bed).Source is not ReplaySource replay)
            return ApiResults.Error(StatusCodes.Status409Conflict, $"bed {bed} is not a replay.");

        RunOrThrowBadRequest(() =>
            replay.UpdatePlayback(
                body.GetOptionalBoolean("paused"),
                body.GetOptionalNumber("speed"),
                body.GetOptionalNumber("seconds")));
        return Results.NoContent();
    }

    private async Task<IResult> ChangeControlAsync(string bed, Action<BedControl> change)
    {
        await GetRequiredBed(bed).ChangeControlAsync(control => RunOrThrowBadRequest(() => change(control)));
        return GetControl(bed);
    }

    private Bed GetRequiredBed(string bed) =>
        ward.FindBed(bed)
        ?? throw new BadHttpRequestException($"there is no bed {Names.Quote(bed)}.", StatusCodes.Status404NotFound);
}
