using System.Reactive.Linq;
using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Operators;

/// <summary>The <c>RaiseEpochAlarms</c> operator.</summary>
public static class RaiseEpochAlarmsOperator
{
    /// <summary>
    /// Emits the two alarms derived from labels alone: <c>atrial-fibrillation</c> from <c>rhythm</c>, and
    /// <c>apnea</c> from <c>apnea</c>.
    /// </summary>
    /// <param name="epochs">One bed's epochs in order, labelled by any model.</param>
    /// <param name="options">The bed's id, start and stream id.</param>
    public static IObservable<AlertEvent> RaiseEpochAlarms(
        this IObservable<EpochEvent> epochs,
        AnalysisOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(epochs);
        options = AnalysisOptions.ValidateOrDefault(options);

        // The ids differ from those of RaiseAlarms, so that the two can be merged.
        options = options with { StreamId = options.StreamId + "-epochs" };
        return Observable.Defer(() =>
        {
            var alerts = new List<AlertEvent>();
            var context = options.CreateContext(SignalKind.Ecg, alert => alerts.Add((AlertEvent)alert));
            var alarms = new EpochAlarms(context);
            return epochs.Where(epoch => epoch.Kind != SignalKind.Eeg).SelectMany(epoch =>
            {
                alerts.Clear();
                context.NowSeconds = epoch.At;
                alarms.OnEpoch(epoch);
                return alerts.ToArray();
            });
        });
    }
}
