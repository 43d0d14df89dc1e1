using System.Numerics;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Alarms;

/// <summary>Raises the alarms for a bed with no usable lead: lead-off, missing samples or noise.</summary>
internal sealed class TechnicalAlarms
{
    public const int AbsentSecondsToRaise = 2;

    public const int PresentSecondsToClear = 3;

    // Noise occurs in bursts, so it is counted over a window; clearing requires a fully usable window.
    private const int PoorWindowSeconds = 10;
    private const int PoorSecondsToRaise = 5;

    private readonly HeartAlarmInputs inputs;
    private readonly Alarm leadOff;
    private readonly Alarm noData;
    private readonly Alarm poorSignal;
    private int absentSeconds;
    private int presentSeconds;

    // Bit i is set if the second i seconds ago was unusable.
    private uint unusableMask;

    public TechnicalAlarms(BranchContext context, HeartAlarmInputs inputs)
    {
        this.inputs = inputs;
        leadOff = new(context, AlertKinds.LeadOff);
        noData = new(context, AlertKinds.NoData);
        poorSignal = new(context, AlertKinds.PoorSignal);
        leadOff.AddSupersededAlarms(poorSignal);
        noData.AddSupersededAlarms(poorSignal);
    }

    public static string FormatFault(SignalFault fault) => fault switch
    {
        SignalFault.Flat => "a perfectly flat line",
        SignalFault.Saturated => "the signal stuck at the amplifier's limit",
        SignalFault.Unconnected => "nothing but hum or a flat line since the start",
        SignalFault.Clipping => "clipping",
        SignalFault.Mains => "mains hum",
        SignalFault.Muscle => "muscle noise",
        SignalFault.Motion => "motion artefact",
        _ => "missing samples",
    };

    public void OnSecond(in SignalSecond second)
    {
        (absentSeconds, presentSeconds) = second.IsSignalAbsent ? (absentSeconds + 1, 0) : (0, presentSeconds + 1);
        if (absentSeconds >= AbsentSecondsToRaise)
        {
            RaiseSignalLoss(second);
        }
        else if (presentSeconds == PresentSecondsToClear)
        {
            leadOff.Clear("the signal is back");
            noData.Clear("the signal is back");
        }

        // Seconds covered by another technical alarm do not count towards poor-signal.
        unusableMask =
            leadOff.IsRaised || noData.IsRaised
                ? 0
                : ((unusableMask << 1) | (second.IsUsable ? 0u : 1u)) & ((1u << PoorWindowSeconds) - 1);
        int unusableCount = BitOperations.PopCount(unusableMask);
        if (unusableCount == 0)
        {
            poorSignal.Clear("the signal is usable again");
        }
        else if (unusableCount >= PoorSecondsToRaise && poorSignal.CanRaise)
        {
            poorSignal.Raise(
                second.Index - BitOperations.Log2(unusableMask),
                $"{FormatFault(second.Fault)}: {unusableCount} of the last {PoorWindowSeconds} s unusable",
                inputs.ChannelName);
        }
    }

    private void RaiseSignalLoss(in SignalSecond second)
    {
        double onsetSeconds = second.Index + 1 - absentSeconds;
        if (second.LeadOff)
            leadOff.Raise(onsetSeconds, "the device reports a loose electrode", inputs.ChannelName);
        else if (second.Fault == SignalFault.Saturated)
            leadOff.Raise(onsetSeconds, "the signal is stuck at the amplifier's limit", inputs.ChannelName);
        else if (second.Fault == SignalFault.Unconnected)
            leadOff.Raise(onsetSeconds, FormatFault(second.Fault), inputs.ChannelName);
        else if (noData.CanRaise)
            noData.Raise(onsetSeconds, $"samples missing for {absentSeconds} s", inputs.ChannelName);
    }
}
