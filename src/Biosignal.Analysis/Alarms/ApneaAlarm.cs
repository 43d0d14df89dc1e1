using System.Numerics;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Alarms;

/// <summary>
/// Raises <c>apnea</c> when most epochs of the last ten minutes are labelled apnea. Detects a sustained pattern; the
/// latency is far too high to detect a single apnea event.
/// </summary>
internal sealed class ApneaAlarm(BranchContext context)
{
    private const int WindowEpochs = 20;

    // Hysteresis: raised at 8 minutes and cleared at 2 or fewer, so a few normal minutes do not cause flapping.
    private const int RaiseThresholdEpochs = 16;
    private const int ClearThresholdEpochs = 4;

    private const double EpochsPerMinute = 60.0 / EpochEvent.WholeSeconds;

    private readonly Alarm alarm = new(context, AlertKinds.Apnea);

    // Bit masks with one bit per epoch; bit 0 is the newest.
    private uint apneaMask;
    private uint unclassifiedMask;

    public void OnEpoch(EpochEvent epoch)
    {
        // In atrial fibrillation the sinus node does not drive the heart rate, so RR variation does not reflect
        // breathing.
        bool isClassified =
            epoch.Labels.TryGetValue(SleepInputs.ApneaTask, out var label)
            && epoch.Labels.GetValueOrDefault("rhythm")?.Label != "af";
        apneaMask = ShiftIn(apneaMask, isClassified && label!.Label == SleepInputs.Apnea);
        unclassifiedMask = ShiftIn(unclassifiedMask, !isClassified);
        int apneaCount = BitOperations.PopCount(apneaMask);
        if (!alarm.IsRaised && apneaCount >= RaiseThresholdEpochs)
        {
            alarm.Raise(
                epoch.T - (BitOperations.Log2(apneaMask) * EpochEvent.WholeSeconds),
                $"the pulse showed apnea in {FormatMinutes(apneaMask)}",
                epoch.Channel);
        }
        else if (alarm.IsRaised
            && apneaCount <= ClearThresholdEpochs
            && epoch.Index + 1 >= WindowEpochs - ClearThresholdEpochs)
        {
            alarm.Clear(
                BitOperations.PopCount(unclassifiedMask) > WindowEpochs / 2
                    ? $"breathing could not be judged in {FormatMinutes(unclassifiedMask)}"
                    : $"the pulse showed apnea in only {FormatMinutes(apneaMask)}");
        }
    }

    private static uint ShiftIn(uint mask, bool newestBit) =>
        ((mask << 1) | (newestBit ? 1u : 0)) & ((1u << WindowEpochs) - 1);

    private static string FormatMinutes(uint mask) =>
        FormattableString.Invariant(
            $"{BitOperations.PopCount(mask) / EpochsPerMinute} of the last {WindowEpochs / EpochsPerMinute} minutes");
}
