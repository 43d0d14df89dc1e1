using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// One bed's active alarms. An alarm is removed when its condition ends, except that a high-priority alarm latches
/// until acknowledged. Not thread-safe, except for reading <see cref="Active"/>.
/// </summary>
/// <param name="restored">The list stored by a previous run.</param>
/// <param name="onChanged">Invoked with each alert and the resulting list.</param>
internal sealed class AlarmList(ActiveAlarm[] restored, Action<AlertEvent, ActiveAlarm[]> onChanged)
{
    /// <summary>Bounds the list of an unattended bed.</summary>
    public const int MaxLatchedCount = 20;

    private volatile ActiveAlarm[] active = restored;

    public ActiveAlarm[] Active => active;

    public void Raise(AlertEvent alert) =>
        ApplyChange(alert, [.. active, new(alert, Acknowledged: false, Ongoing: true)]);

    /// <summary>Adds an alarm that was raised elsewhere, without emitting an alert.</summary>
    public void AddExisting(ActiveAlarm alarm) => active = [.. active, alarm];

    public void Clear(string id, double atSeconds, string reason)
    {
        if (Find(id) is not { Ongoing: true } alarm)
            return;

        bool shouldLatch = alarm is { Alert.Priority: AlertPriority.High, Acknowledged: false };
        ApplyChange(
            CreateTransitionAlert(alarm, AlertState.Cleared, atSeconds, reason),
            Replace(alarm, shouldLatch ? alarm with { Ongoing = false } : null));
    }

    /// <summary>Acknowledges an alarm. Idempotent. Returns false if <paramref name="id"/> is not active.</summary>
    public bool Acknowledge(string id, double atSeconds, string userName)
    {
        if (Find(id) is not { } alarm)
            return false;

        if (!alarm.Acknowledged)
        {
            var alert = CreateTransitionAlert(
                alarm,
                AlertState.Acknowledged,
                atSeconds,
                $"{alarm.Alert.Message}; acknowledged by {userName}");
            ApplyChange(alert, Replace(alarm, alarm.Ongoing ? alarm with { Acknowledged = true } : null));
        }

        return true;
    }

    private static AlertEvent CreateTransitionAlert(
        ActiveAlarm alarm,
        AlertState state,
        double atSeconds,
        string message) =>
        alarm.Alert with { State = state, At = Math.Max(atSeconds, alarm.Alert.At), Message = message };

    private ActiveAlarm? Find(string id) => Array.Find(active, alarm => alarm.Alert.Id == id);

    private List<ActiveAlarm> Replace(ActiveAlarm old, ActiveAlarm? replacement) =>
        [.. active.Select(alarm => ReferenceEquals(alarm, old) ? replacement : alarm).OfType<ActiveAlarm>()];

    private void ApplyChange(AlertEvent alert, List<ActiveAlarm> alarms)
    {
        // Evict the oldest alarm of the most frequent kind, so that no kind disappears unacknowledged.
        var latched = alarms.FindAll(alarm => !alarm.Ongoing);
        if (latched.Count > MaxLatchedCount)
            alarms.Remove(latched.GroupBy(alarm => alarm.Alert.Kind).MaxBy(kind => kind.Count())!.First());

        active = [.. alarms.OrderByDescending(alarm => alarm.Alert.Priority)];
        onChanged(alert, active);
    }
}
