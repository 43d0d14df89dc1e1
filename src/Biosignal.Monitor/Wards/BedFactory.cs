using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using Biosignal.Signals;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// Creates a bed from its state, for a new device, a restart or a failover alike. The recorder is null if
/// Storage.Record is false.
/// </summary>
internal sealed class BedFactory(
    MonitorSettings settings,
    LiveSettings liveSettings,
    AnalysisOptions sharedOptions,
    IReadOnlyDictionary<string, IBedSource> localSources,
    IBedOwnership ownership,
    BedWorkerPool workers,
    BedPipeline pipeline,
    BedDischarge discharge,
    AlertJournal journal,
    EventStore eventStore,
    StorageStatus storage,
    EventPublisher publisher,
    ServiceMetrics metrics,
    ILogger logger,
    ThrottledLog log,
    TimeProvider time,
    BdfRecorder? recorder = null)
{
    public AnalysisOptions GetAnalysisOptions(string bed) =>
        sharedOptions with { Bed = bed, Alarms = settings.GetAlarmLimits(bed), MainsHz = settings.GetMainsHz(bed) };

    /// <param name="restored">The bed's last saved state.</param>
    /// <param name="hasMigrated">True if the bed's device was running under another owner until now.</param>
    /// <param name="wardObserver">Receives the bed's events.</param>
    public Bed CreateBed(BedState restored, bool hasMigrated, IObserver<BedEvent> wardObserver)
    {
        string id = restored.Id;
        bool isConfigured = settings.Beds.Any(entry => entry.Id == id && entry.Source == restored.Source);
        bool isOrphaned = !isConfigured && restored.Source != BedSource.Mqtt && !hasMigrated;
        var source = localSources.GetValueOrDefault(id, MqttSource.Instance);
        var lifecycle = new LifecycleState(isOrphaned ? BedLifecycle.Orphaned : BedLifecycle.Running);
        var state = new BedStateWriter(restored, lifecycle, journal, time);
        var control = new BedControl(state, liveSettings, logger, time);
        var templates = new PatientTemplateStore(restored.Templates, state.SetTemplates, time);
        var alarms = new BedAlarms(id, restored.Alarms, metrics, time);
        var watchdog = new Watchdog(settings.Ward, source.MinSpeed, time);
        var errorState = new AnalysisErrorState(id, metrics, log, time);
        var technicalAlarms = new TechnicalAlarms(alarms, watchdog, errorState, storage);

        BedStream CreateStream(SampleBlock firstBlock)
        {
            var ongoing = alarms.OngoingPatientAlarms;
            var streamState = new StreamState
            {
                OngoingAlarms = ongoing,
                Templates = templates.GetTemplatesForNewStream(hasOngoingAlarm: ongoing.Length > 0),
            };
            var options = GetAnalysisOptions(id) with { State = streamState };
            int stay = state.Current.Control.Discharges.Length;
            return new BedStream(firstBlock, stay, options, source, eventStore, recorder, metrics, time)
            {
                GetLimits = () => control.Limits,
                OnError = errorState.ReportError,
                OnFrozen = stream => technicalAlarms.UpdateNoData(BedMode.Monitoring, stream, stream.Now),
            };
        }

        var analysis =
            new BedAnalysis(id, CreateStream, lifecycle, control, alarms, watchdog, errorState, metrics, log);
        var loop = new BedLoop(analysis, workers, time);
        var events = pipeline.Connect(analysis, alarms, watchdog, templates, state, lifecycle, wardObserver);
        state.UpdateAndPublish(current => current with { IsRetired = false, IsReplica = false });
        if (isOrphaned)
            alarms.ClearAll(0, "the bed is no longer monitored");
        else if (hasMigrated)
            alarms.InheritSignalAlarms();
        else
            alarms.EndStream(0, "the monitor was restarted");
        if (hasMigrated && source is MqttSource)
            watchdog.SkipStartupGracePeriod();
        if (alarms.NoData is { } restoredNoData)
            watchdog.RestoreNoData(restoredNoData.Alert.Channel);

        var modeTopic = new ModeTopic(id, publisher, time);
        var stateTopic = new StateTopic(id, settings, publisher, time);
        return new Bed(
            state,
            lifecycle,
            loop,
            analysis,
            control,
            templates,
            discharge,
            technicalAlarms,
            modeTopic,
            stateTopic,
            time)
        {
            IsConfigured = isConfigured,
            NodeId = ownership.NodeId,
            Source = source,
            Input = new BedInput(loop, analysis, watchdog),
            Alarms = alarms,
            Watchdog = watchdog,
            Subscribe = onEvent => events.SubscribeSink("a display", log, onEvent),
        };
    }
}
