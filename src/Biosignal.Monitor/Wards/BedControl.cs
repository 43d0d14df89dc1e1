using System.Globalization;
using Biosignal.Analysis.Alarms;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Signals;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// The rules for a bed's own limits, standby and discharges. Each change is logged and stored. Only the bed's loop
/// makes changes; any thread can read.
/// </summary>
internal sealed class BedControl(BedStateWriter state, LiveSettings settings, ILogger logger, TimeProvider time)
{
    public const string SystemUserName = "the monitor";

    // Long enough for an operation or a scan, but a forgotten standby must not last overnight.
    public const int MaxStandbyMinutes = 240;

    private const int MaxChanges = 200;

    private readonly string bed = state.Current.Id;
    private volatile SettingsLimits? cachedLimits;

    /// <summary>
    /// The unexpired standby, or null. Evaluated on each read, so that it also expires on a hung bed. A clock that is
    /// set back before its start ends it too, which would otherwise prolong it.
    /// </summary>
    public Standby? Standby =>
        Current.Standby is { } standby && time.GetUtcNow() is var now && now >= standby.Since && now < standby.Until
            ? standby
            : null;

    /// <summary>The effective limits: the bed's own, or those of the settings.</summary>
    public AlarmLimits Limits
    {
        get
        {
            if (Current.Limits is { } bedLimits)
                return bedLimits;

            var currentSettings = settings.Current;
            if (cachedLimits is not { } cached || !ReferenceEquals(cached.Settings, currentSettings))
                cachedLimits = cached = new SettingsLimits(currentSettings, currentSettings.GetAlarmLimits(bed));
            return cached.Limits;
        }
    }

    public bool HasExpiredStandby => Current.Standby is not null && Standby is null;

    private BedControlState Current => state.Current.Control;

    /// <exception cref="InputException">The limits are invalid. Nothing is changed.</exception>
    public void ChangeLimits(Func<AlarmLimits, AlarmLimits> change, string userName)
    {
        var before = Limits;
        var after = change(before);
        if (after.GetValidationErrors().FirstOrDefault() is { } error)
            throw new InputException(error);
        if (after != before)
            RecordChange(Current with { Limits = after }, userName, FormatChange(before, after));
    }

    public void ResetLimits(string userName)
    {
        if (Current.Limits is not { } bedLimits)
            return;

        string changes = LiveSettings.FormatLimitChanges(bedLimits, settings.Current.GetAlarmLimits(bed));
        RecordChange(
            Current with { Limits = null },
            userName,
            $"restored the settings' limits: {changes}".TrimEnd(':', ' '));
    }

    public void RecordLimitChanges(AlarmLimits before, AlarmLimits after, string userName) =>
        RecordChange(Current, userName, FormatChange(before, after));

    /// <exception cref="InputException"><paramref name="minutes"/> is out of range.</exception>
    public void BeginStandby(double minutes, string userName)
    {
        if (minutes is not (>= 1 and <= MaxStandbyMinutes))
            throw new InputException($"minutes is {minutes}; it must be from 1 to {MaxStandbyMinutes}.");

        var now = time.GetUtcNow();
        var updated = Current with { Standby = new(now, now.AddMinutes(minutes), userName), HasModeTopic = true };
        RecordChange(updated, userName, $"began a standby of {minutes} min");
    }

    public void EndStandby(string userName)
    {
        if (Current.Standby is not null)
            RecordChange(Current with { Standby = null }, userName, "ended the standby");
    }

    public void EndStandbyIfExpired()
    {
        if (HasExpiredStandby)
            EndStandby(SystemUserName);
    }

    /// <summary>Resets the limits and the standby, so that they do not apply to the next patient.</summary>
    public void Reset(string userName)
    {
        ResetLimits(userName);
        EndStandby(userName);
    }

    public string CreateDischargeName()
    {
        string timestamp = time.GetUtcNow().ToString("yyyyMMdd'T'HHmmss'Z'", CultureInfo.InvariantCulture);
        string name = $"{bed}{PatientStay.Separator}{timestamp}";
        int existingCount =
            Current.Discharges.Count(previous => previous.Name.StartsWith(name, StringComparison.Ordinal));
        return existingCount == 0 ? name : $"{name}-{existingCount + 1}";
    }

    public void RecordDischarge(Discharge discharge)
    {
        Reset(discharge.By);
        RecordChange(
            Current with { Discharges = [.. Current.Discharges, discharge] },
            discharge.By,
            $"discharged the patient, whose history is now {discharge.Name}");
    }

    private static string FormatChange(AlarmLimits before, AlarmLimits after) =>
        $"changed {LiveSettings.FormatLimitChanges(before, after)}";

    private void RecordChange(BedControlState updated, string userName, string description)
    {
        var change = new BedChange(time.GetUtcNow(), userName, description);
        state.SetControl(updated with { Changes = [.. updated.Changes.TakeLast(MaxChanges - 1), change] });
        logger.BedChanged(bed, userName, description);
    }

    private sealed record SettingsLimits(MonitorSettings Settings, AlarmLimits Limits);
}
