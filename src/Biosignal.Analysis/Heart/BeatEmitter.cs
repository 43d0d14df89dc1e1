using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Heart;

/// <summary>Emits an event for each beat.</summary>
internal sealed class BeatEmitter(BranchContext context) : IHeartListener
{
    public void OnBeat(in Beat beat)
    {
        context.Emit(new BeatEvent
        {
            Bed = context.Bed,
            T = beat.Seconds,
            At = context.NowSeconds,
            Time = context.ToTimestamp(beat.Seconds),
            Label = beat.Label,
            Confidence = ToFiniteOrNull(beat.Confidence),
            RrMs = ToFiniteOrNull(1000 * beat.RrSeconds),
            QrsMs = ToFiniteOrNull(beat.QrsMs),
            AmplitudeMv = beat.IsCalibrated ? ToFiniteOrNull(beat.Amplitude) : null,
        });
    }

    private static double? ToFiniteOrNull(double value) => double.IsFinite(value) ? value : null;
}
