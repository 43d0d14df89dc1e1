using Biosignal.Analysis.Events;

namespace Biosignal.Analysis.Tests.Alarms;

/// <summary>The interval during which an alarm was active. The end is infinity if it was never cleared.</summary>
internal sealed record AlarmInterval(
    string Kind,
    double RaisedAt,
    double ClearedAt,
    string Message,
    string? ClearReason)
{
    public static List<AlarmInterval> FromEvents(IEnumerable<BedEvent> events) =>
        [
            .. events
                .OfType<AlertEvent>()
                .Where(alert => alert.Kind is not (AlertKinds.AtrialFibrillation or AlertKinds.Apnea))
                .GroupBy(
                    alert => alert.Id,
                    (_, states) =>
                        (
                            Raised: states.Single(alert => alert.State == AlertState.Raised),
                            Cleared: states.SingleOrDefault(alert => alert.State == AlertState.Cleared)))
                .Select(alarm => new AlarmInterval(
                    alarm.Raised.Kind,
                    alarm.Raised.At,
                    alarm.Cleared?.At ?? double.PositiveInfinity,
                    alarm.Raised.Message,
                    alarm.Cleared?.Message)),
        ];

    public bool IsVentricular => Kind is AlertKinds.VentricularFibrillation or AlertKinds.VentricularTachycardia;

    public bool IsHighPriority => AlertKinds.GetInfo(Kind).Priority == AlertPriority.High;

    public bool Overlaps(double fromSeconds, double toSeconds) => RaisedAt <= toSeconds && ClearedAt >= fromSeconds;
}
