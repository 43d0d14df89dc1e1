using System.Reactive.Linq;
using Biosignal.Analysis.Branches;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Epochs;
using Biosignal.Signals;

namespace Biosignal.Analysis.Operators;

/// <summary>The <c>MeasureEpochs</c> operator.</summary>
public static class MeasureEpochsOperator
{
    /// <summary>
    /// Emits each 30 s epoch's quality and features, without labels. Use <c>Classify</c> to add labels.
    /// </summary>
    /// <param name="blocks">One bed's samples: ECG, beat times or EEG.</param>
    /// <param name="options">If its models include a cohort model, the epochs also have the cohort features.</param>
    public static IObservable<EpochEvent> MeasureEpochs(
        this IObservable<SampleBlock> blocks,
        AnalysisOptions? options = null)
    {
        options = AnalysisOptions.ValidateOrDefault(options);
        return blocks
            .RouteToBranches(
                (kind, emit) => options.CreateContext(kind, emit, labelsEpochs: false),
                (context, channel, leads) =>
                    new HeartEpochs(
                        context,
                        channel,
                        leads,
                        () => options.GetCurrentLimits().AsystoleSeconds,
                        context.Emit))
            .OfType<EpochEvent>();
    }
}
