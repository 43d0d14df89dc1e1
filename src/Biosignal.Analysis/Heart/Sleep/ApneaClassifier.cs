using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>Labels apnea. It shares <paramref name="sleep"/> with the sleep task, so each model runs once.</summary>
internal sealed class ApneaClassifier(SleepClassifier sleep) : IEpochClassifier
{
    public string TaskName => SleepInputs.ApneaTask;

    public EpochLabel? Classify(in EpochInputs epoch, IReadOnlyDictionary<string, EpochLabel> labels) =>
        sleep.ClassifyApnea(epoch.SleepRow, epoch.StartSeconds, labels.GetValueOrDefault(SleepInputs.SleepTask));
}
