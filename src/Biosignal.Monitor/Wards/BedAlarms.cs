using System.Diagnostics.CodeAnalysis;
using System.Reactive.Subjects;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Wards;

/// <summary>A position in a stream, in seconds of signal and as UTC.</summary>
internal readonly record struct StreamPosition(double Seconds, DateTimeOffset Time);

/// <summary>An alert and the resulting active list.</summary>
internal sealed record AlarmChange(AlertEvent Alert, ActiveAlarm[] Active);

/// <summary>Merges the pipeline's alarms with those that only the service can raise. Thread-safe.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A subject holds nothing to release.")]
internal sealed class BedAlarms
{
    // The analysis detects lead-off or noise within this time of a stream's start.
    private const double ConfirmSignalSeconds = 15;

    private readonly Subject<AlarmChange> changes = new();
    private readonly string bed;
    private readonly AlarmList list;
    private readonly Lock gate = new();

    // The pipeline and the watchdog can detect the same gap. They share one alarm, which clears when neither reports
    // it.
    private readonly HashSet<string> pipelineGapIds = [];

    // Ids of alarms whose times are relative to a stream that has ended.
    private readonly HashSet<string> previousStreamIds = [];

    // Signal alarms inherited from another node, and the map from the analysis's alert ids to theirs.
    private readonly List<AlertEvent> unconfirmed = [];
    private readonly Dictionary<string, string> inheritedIds = [];
    private readonly TimeProvider time;
    private int failedChannelCount;
    private string? noDataId;
    private string? storageFailureId;
    private bool isStorageWarning;

    public BedAlarms(string bed, ActiveAlarm[] restored, ServiceMetrics metrics, TimeProvider time)
    {
        this.bed = bed;
        this.time = time;
        list = new AlarmList(restored, (alert, active) =>
        {
            if (alert.State == AlertState.Raised)
                metrics.CountAlarm(alert.Kind);
            changes.OnNext(new AlarmChange(alert, active));
        });
        previousStreamIds.UnionWith(restored.Select(alarm => alarm.Alert.Id));
        noDataId = NoData?.Alert.Id;
        storageFailureId = FindOngoing(AlertKinds.StorageFailure)?.Alert.Id;
    }

    public ActiveAlarm[] Active => list.Active;

    public ActiveAlarm? NoData => FindOngoing(AlertKinds.NoData);

    /// <summary>The alarms that the next stream must continue, and may clear only on evidence of recovery.</summary>
    public AlertEvent[] OngoingPatientAlarms =>
    [
        .. Active.Where(alarm => alarm.Ongoing && !AlertKinds.GetInfo(alarm.Alert.Kind).IsTechnical)
            .Select(alarm => alarm.Alert),
    ];

    /// <summary>Every alarm state change, serialized and in order.</summary>
    public IObservable<AlarmChange> Changes => changes;

    public bool AwaitsAcknowledgement =>
        Array.Exists(Active, alarm => alarm is { Alert.Priority: AlertPriority.High, Acknowledged: false });

    private IEnumerable<AlertEvent> SignalAlarms =>
        Active.Select(alarm => alarm.Alert).Where(alert => alert.Kind is AlertKinds.LeadOff or AlertKinds.PoorSignal);

    /// <summary>Handles the analysis's alerts, and ignores its other events.</summary>
    public void OnEvent(BedEvent bedEvent)
    {
        if (bedEvent is not AlertEvent alert)
            return;

        lock (gate)
        {
            if (alert.Kind == AlertKinds.NoData)
                HandleGapAlert(alert);
            else if (alert.State != AlertState.Raised)
                Clear(inheritedIds.Remove(alert.Id, out string? id) ? id : alert.Id, alert.At, alert.Message);
            else if (!TryConfirmInherited(alert))
                list.Raise(alert);
        }
    }

    /// <summary>
    /// Keeps each lead-off or poor-signal alarm as the same alarm if the next stream also detects it.
    /// </summary>
    public void InheritSignalAlarms()
    {
        lock (gate)
            unconfirmed.AddRange(SignalAlarms);
    }

    /// <summary>
    /// Clears the inherited alarms that the stream has not confirmed within <see cref="ConfirmSignalSeconds"/>.
    /// </summary>
    public void ClearUnconfirmedAlarms(double streamSeconds)
    {
        lock (gate)
        {
            if (streamSeconds < ConfirmSignalSeconds)
                return;

            foreach (var alert in unconfirmed)
                Clear(alert.Id, streamSeconds, "the signal is usable again");
            unconfirmed.Clear();
        }
    }

    /// <summary>Clears an alarm that another node raised while it was the bed's temporary owner.</summary>
    public void EndTemporaryOwnerAlarm(ActiveAlarm alarm, string reason)
    {
        lock (gate)
        {
            list.AddExisting(alarm);
            previousStreamIds.Add(alarm.Alert.Id);
            Clear(alarm.Alert.Id, 0, reason);
        }
    }

    /// <summary>
    /// Raises no-data with <paramref name="cause"/>, or clears it if that is null and no pipeline gap is open.
    /// </summary>
    public void SetNoData(NoDataCause? cause, StreamPosition now, string endReason = "samples are arriving again")
    {
        lock (gate)
        {
            // Acknowledging one failed lead must not suppress the alarm for the loss of others.
            if (failedChannelCount > 0 && cause?.ChannelCount > failedChannelCount && NoData is { Acknowledged: true })
                Clear(ref noDataId, now.Seconds, "superseded: more channels are lost");

            failedChannelCount = cause?.ChannelCount ?? 0;
            if (cause is not null)
                noDataId ??= Raise(AlertKinds.NoData, cause.Message, now, cause.Channel);
            else if (pipelineGapIds.Count == 0)
                Clear(ref noDataId, now.Seconds, endReason);
        }
    }

    /// <summary>Raises or clears <c>storage-failure</c>.</summary>
    /// <param name="fault">The reason that data is not being stored, or null.</param>
    /// <param name="warning">The reason that storing will soon fail, or null.</param>
    /// <param name="now">The current position in the stream.</param>
    public void SetStorageError(string? fault, string? warning, StreamPosition now)
    {
        lock (gate)
        {
            // A new alarm is raised, because acknowledging the warning must not silence the failure.
            if (fault is not null && isStorageWarning)
                Clear(ref storageFailureId, now.Seconds, "superseded: data is no longer being stored");

            isStorageWarning = fault is null && warning is not null;
            if ((fault ?? warning) is { } message)
                storageFailureId ??= Raise(AlertKinds.StorageFailure, message, now);
            else
                Clear(ref storageFailureId, now.Seconds, "storage works again");
        }
    }

    public bool Acknowledge(string id, double atSeconds, string userName)
    {
        lock (gate)
            return list.Acknowledge(id, GetAlarmStreamSeconds(id, atSeconds), userName);
    }

    /// <summary>
    /// Clears the stream's signal alarms, which the next stream or the watchdog raises again if the condition persists.
    /// Patient alarms remain active.
    /// </summary>
    public void EndStream(double atSeconds, string reason)
    {
        lock (gate)
        {
            pipelineGapIds.Clear();
            foreach (var alert in SignalAlarms)
                Clear(alert.Id, atSeconds, reason);
            unconfirmed.Clear();
            inheritedIds.Clear();
            previousStreamIds.Clear();
            previousStreamIds.UnionWith(Active.Select(alarm => alarm.Alert.Id));
        }
    }

    public void ClearAll(double atSeconds, string reason)
    {
        lock (gate)
        {
            noDataId = storageFailureId = null;
            foreach (var alarm in Active)
                Clear(alarm.Alert.Id, atSeconds, reason);
        }
    }

    private ActiveAlarm? FindOngoing(string kind) =>
        Array.Find(Active, alarm => alarm.Ongoing && alarm.Alert.Kind == kind);

    /// <summary>Returns the current time in seconds from the start of the stream that raised the alarm.</summary>
    private double GetAlarmStreamSeconds(string id, double streamSeconds) =>
        previousStreamIds.Contains(id)
        && Array.Find(Active, alarm => alarm.Alert.Id == id)?.Alert is { Time: { } onset } alert
            ? Math.Round(alert.T + (time.GetUtcNow() - onset).TotalSeconds, 3)
            : streamSeconds;

    private bool TryConfirmInherited(AlertEvent raised)
    {
        if (unconfirmed.Find(alert => alert.Kind == raised.Kind && alert.Channel == raised.Channel)
            is not { } inherited)
        {
            return false;
        }

        unconfirmed.Remove(inherited);
        inheritedIds[raised.Id] = inherited.Id;
        return true;
    }

    private void HandleGapAlert(AlertEvent alert)
    {
        if (alert.State == AlertState.Raised && pipelineGapIds.Add(alert.Id) && noDataId is null)
        {
            noDataId = alert.Id;
            list.Raise(alert);
        }
        else if (alert.State == AlertState.Cleared
            && pipelineGapIds.Remove(alert.Id)
            && pipelineGapIds.Count == 0
            && failedChannelCount == 0)
        {
            Clear(ref noDataId, alert.At, alert.Message);
        }
    }

    private string Raise(string kind, string cause, StreamPosition now, string? channel = null)
    {
        string id = $"{BedStream.CreateId()}-{kind}";
        list.Raise(new AlertEvent
        {
            Bed = bed,
            T = now.Seconds,
            At = now.Seconds,
            Time = now.Time,
            Id = id,
            Kind = kind,
            Priority = AlertKinds.GetInfo(kind).Priority,
            State = AlertState.Raised,
            Message = cause,
            Channel = channel,
        });
        return id;
    }

    private void Clear(ref string? id, double atSeconds, string reason)
    {
        if (id is not null)
            Clear(id, atSeconds, reason);
        id = null;
    }

    private void Clear(string id, double atSeconds, string reason) =>
        list.Clear(id, GetAlarmStreamSeconds(id, atSeconds), reason);
}
