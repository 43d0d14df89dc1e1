using System.Reactive.Linq;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using Biosignal.Signals;

namespace Biosignal.Monitor.Wards;

/// <summary>Turns one stream's samples into events. It is <see cref="Pipeline.Analyze"/>, except in tests.</summary>
internal delegate IObservable<BedEvent> Analyzer(IObservable<SampleBlock> blocks, AnalysisOptions options);

/// <summary>Connects a bed's streams to the analysis, the stores, the broker and the displays.</summary>
internal sealed class BedPipeline(Analyzer analyze, EventStore eventStore, EventPublisher publisher, ThrottledLog log)
{
    /// <summary>Connects the pipeline for the bed's lifetime, and returns its events for further subscribers.</summary>
    public IObservable<BedEvent> Connect(
        BedAnalysis analysis,
        BedAlarms alarms,
        Watchdog watchdog,
        PatientTemplateStore templates,
        BedStateWriter state,
        LifecycleState lifecycle,
        IObserver<BedEvent> wardObserver)
    {
        // The analysis's alerts update the active list, whose changes also include watchdog alerts and
        // acknowledgements.
        var changes = alarms.Changes.Where(_ => lifecycle.Current != BedLifecycle.Released);
        var events = analysis.Streams
            .SelectMany(stream => Observable.Defer(() => analyze(stream.Blocks, stream.Options))
                .Where(result => !stream.IsBeforeCardiacStart(result))
                .Select(result => stream.CorrectEvent(result, watchdog))
                .Do(alarms.OnEvent)
                .Where(_ => lifecycle.IsOwned)
                .Do(templates.OnEvent)
                .Where(result => result is not AlertEvent)
                .Do(result => eventStore.Add(result, stream.Key))
                .Catch<BedEvent, Exception>(stream.HandleAnalysisError))
            .Merge(changes.Select(change => change.Alert))
            .Publish();

        // Each alert is published after it is stored.
        changes.SubscribeSink(
            "the alert log",
            log,
            change => state.UpdateAndPublish(current => current with { Alarms = change.Active }, change.Alert),
            state.Current.Id);
        events.OfType<AlertEvent>().SubscribeSink("the recording", log, alert => analysis.Stream?.Annotate(alert));
        events.SubscribeSink("the broker", log, publisher.EnqueueEvent);
        events.SubscribeSink("the latest results", log, analysis.Results.Update);
        events.SubscribeSink("the priority policy", log, analysis.PriorityPolicy.OnEvent);
        events.Subscribe(wardObserver);
        events.Connect();
        return events;
    }
}
