using System.Reactive.Linq;
using Biosignal.Analysis.Branches;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart;
using Biosignal.Signals;

namespace Biosignal.Analysis.Operators;

/// <summary>The <c>ClassifyBeats</c> operator.</summary>
public static class ClassifyBeatsOperator
{
    /// <summary>
    /// Detects and classifies each beat, without vitals, epochs or alarms. The input is samples, because classification
    /// uses the waveform.
    /// </summary>
    /// <param name="blocks">One bed's samples: an ECG, or beat times.</param>
    /// <param name="options">The bed's id, start, mains frequency and models.</param>
    public static IObservable<BeatEvent> ClassifyBeats(
        this IObservable<SampleBlock> blocks,
        AnalysisOptions? options = null)
    {
        options = AnalysisOptions.ValidateOrDefault(options);
        return blocks
            .Where(block => block.Channel.Kind != SignalKind.Eeg)
            .RouteToBranches(
                (kind, emit) => options.CreateContext(kind, emit),
                (context, _, _) => new BeatEmitter(context))
            .OfType<BeatEvent>();
    }
}
