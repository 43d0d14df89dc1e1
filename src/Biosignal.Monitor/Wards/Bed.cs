using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// One bed's commands and snapshots. Thread-safe. Changes execute on the bed's loop, except those that must also work
/// while the loop is hung: supervision, acknowledgement and release.
/// </summary>
internal sealed class Bed(
    BedStateWriter state,
    LifecycleState lifecycle,
    BedLoop loop,
    BedAnalysis analysis,
    BedControl control,
    PatientTemplateStore templates,
    BedDischarge discharge,
    TechnicalAlarms technicalAlarms,
    ModeTopic modeTopic,
    StateTopic stateTopic,
    TimeProvider time)
{
    private const string DischargeReason = "the patient was discharged";

    private readonly Lock supervisionLock = new();

    public string Id { get; } = state.Current.Id;

    public BedState State => state.Current;

    public BedLifecycle Lifecycle => lifecycle.Current;

    /// <summary>True if defined in the settings or on the command line. Such a bed is never retired.</summary>
    public required bool IsConfigured { get; init; }

    /// <inheritdoc cref="IBedOwnership.NodeId"/>
    public required string? NodeId { get; init; }

    public required IBedSource Source { get; init; }

    public required BedInput Input { get; init; }

    public required BedAlarms Alarms { get; init; }

    public required Watchdog Watchdog { get; init; }

    /// <summary>Subscribes a sink to the bed's events until the result is disposed.</summary>
    public required Func<Action<BedEvent>, IDisposable> Subscribe { get; init; }

    /// <inheritdoc cref="BedControl.Limits"/>
    public AlarmLimits Limits => control.Limits;

    public BedMode Mode =>
        control.Standby is not null ? BedMode.Standby
        : Source.IsSuspended ? BedMode.Paused
        : BedMode.Monitoring;

    public StreamPosition Now => analysis.Stream?.Now ?? new(0, time.GetUtcNow());

    /// <summary>The latest vitals, or null unless a live cardiac signal is being analysed.</summary>
    private VitalsEvent? Vitals =>
        analysis.Stream is { AnalysisException: null } && Mode == BedMode.Monitoring && Watchdog.HasLiveCardiacChannel
            ? analysis.Results.Vitals
            : null;

    private bool HasUnsavedModeTopic => modeTopic.IsEnabled && !State.Control.HasModeTopic;

    /// <summary>Acknowledges an alarm. Returns false if <paramref name="alertId"/> is not active.</summary>
    public bool Acknowledge(string alertId, string userName)
    {
        if (Alarms.NoData?.Alert.Id == alertId)
            Watchdog.RemoveReplacedChannels();
        return Alarms.Acknowledge(alertId, Now.Seconds, userName);
    }

    public void AcknowledgeAll(string userName)
    {
        foreach (var alarm in Alarms.Active.Where(alarm => !alarm.Acknowledged))
            Acknowledge(alarm.Alert.Id, userName);
    }

    /// <summary>Executes <paramref name="change"/> to the limits or the standby on the bed's loop.</summary>
    /// <exception cref="BedUnavailableException">The bed is hung, or has left this node.</exception>
    public Task ChangeControlAsync(Action<BedControl> change) => InvokeAsync(() =>
    {
        change(control);

        // Patient alarms remain active, because a standby is no evidence of recovery.
        if (control.Standby is not null)
            analysis.EndStream("the bed is on standby");
    });

    /// <summary>Logs any differences between <paramref name="before"/> and the current limits.</summary>
    public void RecordLimitChanges(AlarmLimits before, string userName)
    {
        if (Limits is var after && after != before)
            loop.TryPost(() => control.RecordLimitChanges(before, after, userName));
    }

    /// <summary>Discharges the patient. Returns the name under which the history and recordings are archived.</summary>
    /// <exception cref="IOException">The recordings cannot be archived. The stay continues.</exception>
    /// <exception cref="BedUnavailableException">The bed is hung, migrating or being discharged.</exception>
    public async Task<string> DischargeAsync(string userName)
    {
        var previous = Lifecycle;
        if (previous > BedLifecycle.Orphaned || !lifecycle.TryAdvance(BedLifecycle.Discharging))
            throw CreateUnavailableException();

        try
        {
            // The queued blocks belong to this patient, so they must be dequeued before the next stay begins.
            await InvokeAsync(() => analysis.EndStream(DischargeReason), hasPriority: false);
            string name = await discharge.ArchiveRecordingsAsync(Id, control.CreateDischargeName);
            await InvokeAsync(() =>
            {
                AcknowledgeAll(userName);
                Watchdog.Reset(expectsSameChannels: false);
                ResetPatient($"{DischargeReason} by {userName}");
                control.RecordDischarge(discharge.CreateRecord(name, userName));
            });
            return name;
        }
        finally
        {
            lifecycle.EndDischarge(previous);
        }
    }

    /// <summary>
    /// Adopts the limits, standby and discharges that a temporary owner stored, if they changed more recently.
    /// <paramref name="onDischarged"/> is invoked on the loop if they include a new discharge.
    /// </summary>
    public void MergeControl(BedControlState other, Action onDischarged) => loop.TryPost(() =>
    {
        var local = State.Control;
        if (!(other.Changes.LastOrDefault()?.Time > (local.Changes.LastOrDefault()?.Time ?? default)))
            return;

        state.SetControl(other);
        if (other.Discharges.Length == local.Discharges.Length)
            return;

        analysis.EndStream(DischargeReason);
        ResetPatient(DischargeReason);
        onDischarged();
    });

    /// <summary>Updates the technical alarms and retained topics, and posts the loop's periodic work.</summary>
    public void Supervise()
    {
        lock (supervisionLock)
        {
            if (!lifecycle.IsOwned)
                return;

            var mode = Mode;
            var stream = analysis.Stream;
            modeTopic.Update(mode, control.Standby, State.Control.HasModeTopic);
            if (stream?.HasPendingBlocks == true || control.HasExpiredStandby || HasUnsavedModeTopic)
                loop.PostIfIdle(RunPeriodicWork);
            if (Lifecycle != BedLifecycle.Orphaned)
                technicalAlarms.Update(mode, stream, Now);
            PublishState();
        }
    }

    /// <summary>Publishes the active list again, replacing one that another node published.</summary>
    public void PublishAlarms() => state.UpdateAndPublish(current => current);

    public void PublishState() => stateTopic.Update(Alarms.Active, Vitals);

    /// <summary>Reports an error in the bed's supervision as a no-data alarm.</summary>
    public void ReportError(Exception error) => analysis.OnError(error);

    /// <summary>Returns true if the bed is orphaned, or unlisted and idle for <paramref name="timeout"/>.</summary>
    public bool IsRetirementDue(TimeSpan timeout) =>
        Lifecycle == BedLifecycle.Orphaned
        || (!IsConfigured
            && !analysis.IgnoresSamples
            && Watchdog.IdleTime >= timeout

            // The serial bed of a failed node is kept until its no-data alarm is acknowledged.
            && (State.Source == BedSource.Mqtt || Alarms.NoData is not { Acknowledged: false }));

    /// <summary>
    /// Ends the stream, and retires the bed unless an alarm awaits acknowledgement or a block has arrived.
    /// <paramref name="onRetired"/> is invoked on the loop.
    /// </summary>
    public void RequestRetirement(TimeSpan timeout, Action<Bed> onRetired) => loop.PostIfIdle(() =>
    {
        if (!IsRetirementDue(timeout))
            return;

        analysis.EndStream("the bed fell silent");
        lock (supervisionLock)
        {
            if (Lifecycle > BedLifecycle.Orphaned || Alarms.AwaitsAcknowledgement || !loop.TrySealIfEmpty())
                return;

            lifecycle.TryAdvance(BedLifecycle.Retired);
            ResetPatient("the bed was retired");
            control.Reset(BedControl.SystemUserName);
            modeTopic.Remove();
            stateTopic.Remove();
            state.UpdateAndPublish(current => current with { IsRetired = true });
        }

        onRetired(this);
    });

    /// <summary>Stops accepting blocks, and ends the stream after the queued ones.</summary>
    public void Stop(string reason)
    {
        loop.Seal();
        Input.EndStream(reason);
    }

    /// <summary>Stops the bed without clearing any alarm, and saves its templates for the next owner.</summary>
    public void BeginMigration()
    {
        lifecycle.TryAdvance(BedLifecycle.Migrating);
        Stop("the bed is migrating");
        loop.TryPost(templates.Save);
    }

    /// <summary>Stops storing and publishing for the bed, whose alarms remain active on its next owner.</summary>
    public void Release()
    {
        lock (supervisionLock)
        {
            if (state.TryRelease())
                stateTopic.Detach();
        }

        Stop("the bed has migrated");
    }

    public BedSnapshot CreateSnapshot()
    {
        var stream = analysis.Stream;
        var mode = Mode;
        return new BedSnapshot
        {
            Id = Id,
            Source = State.Source,
            Node = NodeId,
            StreamId = stream?.Id,
            Start = stream?.Start,
            Seconds = stream?.Seconds ?? 0,

            // Samples that arrive after an analysis failure are still displayed.
            IsReceiving = stream is not null
                && mode == BedMode.Monitoring
                && (Watchdog.IsReceiving || (stream.AnalysisException is not null && Watchdog.HasRecentArrival)),
            Mode = mode,
            Standby = control.Standby,
            Replay = Source.Replay,
            Channels = Array.ConvertAll(stream?.ReorderBuffers ?? [], buffer => buffer.Channel),
            Vitals = Vitals,
            Epochs = analysis.Results.Epochs,
            Alarms = Alarms.Active,
        };
    }

    private Task InvokeAsync(Action action, bool hasPriority = true) =>
        loop.InvokeAsync(
            () =>
            {
                if (!lifecycle.IsOwned)
                    throw CreateUnavailableException();
                action();
            },
            hasPriority);

    private BedUnavailableException CreateUnavailableException() =>
        new($"bed {Id} is {Lifecycle.ToString().ToLowerInvariant()}; retry the request.");

    private void RunPeriodicWork()
    {
        analysis.Stream?.FlushReorderBuffers(force: false);
        control.EndStandbyIfExpired();
        if (HasUnsavedModeTopic)
            state.SetControl(State.Control with { HasModeTopic = true });
    }

    /// <summary>Ends all alarm conditions, and deletes the patient's templates and latest results.</summary>
    private void ResetPatient(string reason)
    {
        Alarms.ClearAll(Now.Seconds, reason);
        templates.Clear();
        analysis.Results.Reset();
    }
}
