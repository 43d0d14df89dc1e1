using System.Reactive.Linq;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Operators;

/// <summary>The <c>RaiseAlarms</c> operator.</summary>
public static class RaiseAlarmsOperator
{
    /// <summary>
    /// Emits all alerts of a bed. The input is samples, because asystole, fibrillation and lead-off produce no beats.
    /// </summary>
    /// <param name="blocks">One bed's samples.</param>
    /// <param name="options">The analysis options, including the alarm limits.</param>
    public static IObservable<AlertEvent> RaiseAlarms(
        this IObservable<SampleBlock> blocks,
        AnalysisOptions? options = null) => blocks.Analyze(options).OfType<AlertEvent>();
}
