using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;

namespace Biosignal.Analysis.Heart.Cohort;

/// <summary>Applies a cohort model once its five-minute window is full; until then, all inputs are NaN.</summary>
internal sealed class CohortClassifier(IModelSource models) : IEpochClassifier
{
    public string TaskName => CohortFeatures.Task;

    public EpochLabel? Classify(in EpochInputs epoch, IReadOnlyDictionary<string, EpochLabel> labels) =>
        models.BindIfApplicable(TaskName, epoch.Features)?.CreateLabel(epoch.Features.RawValues);
}
