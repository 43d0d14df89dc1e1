using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Alarms;

/// <summary>The alarms derived from the labels of cardiac epochs.</summary>
internal sealed class EpochAlarms(BranchContext context)
{
    private readonly ApneaAlarm apnea = new(context);
    private readonly AtrialFibrillationAlarm fibrillation = new(context);

    /// <summary>Must be called for every epoch, in order. An unusable epoch has no labels.</summary>
    public void OnEpoch(EpochEvent epoch)
    {
        apnea.OnEpoch(epoch);
        fibrillation.OnEpoch(epoch);
    }
}
