using System.Text.Json;
using Biosignal.Analysis.Alarms;

namespace Biosignal.Monitor.Storage;

internal sealed record Standby(DateTimeOffset Since, DateTimeOffset Until, string By);

/// <summary>One entry in a bed's change log.</summary>
internal sealed record BedChange(DateTimeOffset Time, string By, string What);

/// <summary>The end of a patient's stay.</summary>
/// <param name="Name">Used instead of the bed id to request that patient's history and recordings.</param>
/// <param name="Time">When the stay ended.</param>
/// <param name="By">The user who ended it.</param>
/// <param name="LastSeq">The sequence number of the newest alert at that time.</param>
internal sealed record Discharge(string Name, DateTimeOffset Time, string By, long LastSeq);

/// <summary>One patient's stay in a bed. Its number counts the earlier discharges, and a null bound is open.</summary>
internal sealed record PatientStay(string Bed, int Number = 0, Discharge? After = null, Discharge? Until = null)
{
    /// <summary>Separates the bed id from the time in a discharge name. Not valid in a bed id.</summary>
    public const char Separator = '@';

    /// <summary>Returns the current stay for a bed id, or an earlier stay for a discharge name.</summary>
    public static PatientStay Resolve(string name, StateStore store)
    {
        string bed = name.Split(Separator)[0];
        var discharges = store.GetBed(bed).Control.Discharges;
        if (bed == name)
            return new PatientStay(bed, discharges.Length, discharges.LastOrDefault());

        int index = Array.FindIndex(discharges, discharge => discharge.Name == name);
        return index < 0
            ? new PatientStay(name)
            : new PatientStay(bed, index, discharges.ElementAtOrDefault(index - 1), discharges[index]);
    }
}

/// <summary>The part of <see cref="BedState"/> that users change.</summary>
/// <param name="Limits">The bed's own limits, or null if it uses those of the settings.</param>
/// <param name="Standby">The active standby, or null.</param>
/// <param name="Changes">The latest changes, oldest first.</param>
/// <param name="Discharges">All discharges, oldest first.</param>
/// <param name="HasModeTopic">True if a broker may retain the bed's mode, which must then be kept current.</param>
/// <param name="Version">The format version.</param>
internal sealed record BedControlState(
    AlarmLimits? Limits,
    Standby? Standby,
    BedChange[] Changes,
    Discharge[] Discharges,
    bool HasModeTopic = false,
    int Version = 1)
{
    public static readonly BedControlState Empty = new(null, null, [], []);

    /// <summary>Returns <see cref="Empty"/> if <paramref name="json"/> is null or invalid.</summary>
    public static BedControlState Parse(string? json, string bed, ThrottledLog? log = null)
    {
        if (json is null)
            return Empty;

        try
        {
            var stored = JsonSerializer.Deserialize(json, BedStateJson.Default.BedControlState);
            return stored is { Version: 1 } && stored.Limits?.GetValidationErrors().Any() != true
                ? stored
                : throw new JsonException("unsupported version or invalid alarm limits.");
        }
        catch (JsonException e)
        {
            log?.BedControlInvalid(bed, e);
            return Empty;
        }
    }

    public string ToJson() => JsonSerializer.Serialize(this, BedStateJson.Default.BedControlState);
}
