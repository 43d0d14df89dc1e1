using Biosignal.Analysis.Ecg;
using Biosignal.Signals;

namespace Biosignal.Analysis.Operators;

/// <summary>The <c>FilterEcg</c> operator.</summary>
public static class FilterEcgOperator
{
    /// <summary>
    /// Applies the analysis filters to each ECG lead: 0.5 to 40 Hz band-pass, mains removal, resampling to 256 Hz,
    /// conversion to millivolts if calibrated, and delay compensation. Other channels are unchanged.
    /// </summary>
    /// <param name="blocks">One bed's samples.</param>
    /// <param name="mainsHz">The mains frequency to remove, 50 or 60; null removes both.</param>
    public static IObservable<SampleBlock> FilterEcg(this IObservable<SampleBlock> blocks, int? mainsHz = null) =>
        blocks.ApplyStagePerChannel(
            channel => channel.Kind == SignalKind.Ecg,
            (channel, emit) => new EcgFilterStage(channel, mainsHz, emit));
}
