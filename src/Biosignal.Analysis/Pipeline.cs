using System.Reactive.Linq;
using System.Reactive.Subjects;
using Biosignal.Analysis.Branches;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis;

/// <summary>
/// The analysis pipeline from samples to events, shared by monitoring, replay, analysis and training.
/// </summary>
public static class Pipeline
{
    /// <summary>
    /// Converts one bed's samples to beats, vitals, epochs and alerts, on the thread that delivers the samples. The
    /// first three ECG leads are analysed jointly, and every EEG channel is analysed. Each subscription has its own
    /// state, and the events are independent of the block boundaries.
    /// </summary>
    public static IObservable<BedEvent> Analyze(this IObservable<SampleBlock> blocks, AnalysisOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(blocks);
        options = AnalysisOptions.ValidateOrDefault(options);
        return Observable.Defer(() =>
        {
            // Read once, so that a branch that starts late does not continue another branch's new alarm.
            var ongoingAlarms = options.State?.OngoingAlarms;
            return blocks.RouteToBranches(
                (kind, emit) => options.CreateContext(kind, emit, ongoingAlarms: ongoingAlarms),
                (context, channel, leads) => new HeartStages(context, options.GetCurrentLimits, channel, leads));
        });
    }

    /// <summary>
    /// Runs <paramref name="blocks"/> through the pipeline synchronously, without pacing. Exceptions propagate to the
    /// caller.
    /// </summary>
    internal static void Run(IEnumerable<SampleBlock> blocks, AnalysisOptions options, Action<BedEvent> onEvent)
    {
        using var source = new Subject<SampleBlock>();
        using var subscription = source.Analyze(options).Subscribe(onEvent);
        foreach (var block in blocks)
            source.OnNext(block);
        source.OnCompleted();
    }

    /// <summary>Runs <paramref name="blocks"/> through the pipeline and returns all events.</summary>
    internal static List<BedEvent> Run(IEnumerable<SampleBlock> blocks, AnalysisOptions? options = null)
    {
        var events = new List<BedEvent>();
        Run(blocks, options ?? new AnalysisOptions(), events.Add);
        return events;
    }
}
