using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Rhythm;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Alarms;

/// <summary>
/// Raised after one minute of atrial fibrillation and cleared after two minutes without it, so that a single
/// misclassified epoch does not change the state.
/// </summary>
internal sealed class AtrialFibrillationAlarm(BranchContext context)
{
    private const int EpochsToRaise = 2;
    private const int EpochsToClear = 4;

    private readonly Alarm alarm = new(context, AlertKinds.AtrialFibrillation);
    private int consecutiveAfEpochs;
    private int consecutiveNonAfEpochs;

    public void OnEpoch(EpochEvent epoch)
    {
        // An unlabelled epoch does not count towards clearing the alarm.
        if (!epoch.Labels.TryGetValue(RhythmClassifier.TaskName, out var label))
        {
            consecutiveAfEpochs = 0;
            return;
        }

        (consecutiveAfEpochs, consecutiveNonAfEpochs) = label.Label == RhythmClassifier.Fibrillation
            ? (consecutiveAfEpochs + 1, 0)
            : (0, consecutiveNonAfEpochs + 1);
        if (consecutiveAfEpochs == EpochsToRaise)
        {
            double onsetSeconds = epoch.T - ((EpochsToRaise - 1) * EpochEvent.WholeSeconds);
            alarm.Raise(
                onsetSeconds,
                $"irregularly irregular beats for {epoch.T + epoch.Duration - onsetSeconds:F0} s",
                epoch.Channel);
        }
        else if (consecutiveNonAfEpochs == EpochsToClear)
        {
            alarm.Clear(
                $"no atrial fibrillation for {((EpochsToClear - 1) * EpochEvent.WholeSeconds) + epoch.Duration:F0} s");
        }
    }
}
