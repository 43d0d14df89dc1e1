using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Leads;
using Biosignal.Analysis.Heart;
using Biosignal.Analysis.Heart.Epochs;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Branches;

/// <summary>The stages downstream of beat detection. Alarms run first, so epoch processing never delays one.</summary>
internal sealed class HeartStages : IHeartListener
{
    private readonly BeatEmitter beatEmitter;
    private readonly HeartAlarms alarms;
    private readonly HeartEpochs epochs;

    public HeartStages(BranchContext context, Func<AlarmLimits> getLimits, Channel channel, LeadSet? leads)
    {
        beatEmitter = new BeatEmitter(context);
        alarms = new HeartAlarms(context, new HeartAlarmInputs(getLimits, channel, leads));
        var epochAlarms = new EpochAlarms(context);
        epochs = new HeartEpochs(context, channel, leads, () => getLimits().AsystoleSeconds, epoch =>
        {
            context.Emit(epoch);
            epochAlarms.OnEpoch(epoch);
        });
    }

    public void OnBeat(in Beat beat)
    {
        beatEmitter.OnBeat(beat);
        alarms.OnBeat(beat);
        epochs.OnBeat(beat);
    }

    public void OnSecond(in SignalSecond second)
    {
        alarms.OnSecond(second);
        epochs.OnSecond(second);
    }

    public void AdvanceTo(double watermarkSeconds)
    {
        alarms.AdvanceTo(watermarkSeconds);
        epochs.AdvanceTo(watermarkSeconds);
    }

    public void Complete(double endSeconds)
    {
        alarms.Complete(endSeconds);
        epochs.Complete(endSeconds);
    }
}
