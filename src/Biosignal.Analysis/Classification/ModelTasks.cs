using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Ecg.Detection;
using Biosignal.Analysis.Ecg.Leads;
using Biosignal.Analysis.Ecg.Ventricular;
using Biosignal.Analysis.Eeg;
using Biosignal.Analysis.Eeg.Seizures;
using Biosignal.Analysis.Heart.Cohort;
using Biosignal.Analysis.Heart.Rhythm;
using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Learning;
using Biosignal.Signals;

namespace Biosignal.Analysis.Classification;

internal static class ModelTasks
{
    /// <summary>Every task. An epoch's labels are in this order.</summary>
    public static IReadOnlyList<ModelTask> All { get; } =
    [
        new(SleepInputs.SleepTask, () => new(SleepInputs.Schema.Names, SleepInputs.SleepLabels))
        {
            CreateEpochClassifier = (models, _) => new SleepClassifier(models),
        },
        new(SleepInputs.ApneaTask, () => new(SleepInputs.Schema.Names, SleepInputs.ApneaLabels))
        {
            CreateEpochClassifier = (models, earlier) =>
                new ApneaClassifier(earlier.OfType<SleepClassifier>().FirstOrDefault() ?? new(models)),
        },
        new(BeatClassifier.TaskName, () => new(BeatFeatureExtractor.Schema.Names, Labels: null)),
        new(ConductionClassifier.TaskName, () => new(BundleBranchFeatures.Schema.Names, ConductionClassifier.Labels)),
        new(RhythmClassifier.TaskName, () => new(RhythmFeatures.AllNames, RhythmClassifier.Labels))
        {
            CreateEpochClassifier = (models, _) => new RhythmClassifier(models),
        },
        new(RhythmClassifier.AtrialTask, () => new(RhythmClassifier.AtrialSchema.Names, RhythmClassifier.Labels)),
        new(EegEpochs.Task, () => new(EegFeatures.Schema.Names, EegEpochs.Labels))
        {
            Signal = SignalKind.Eeg,
            CreateEpochClassifier = (models, _) => new EegClassifier(models),
        },
        new(SeizureDetector.Task, () => new(SeizureFeatures.Schema.Names, SeizureDetector.Labels))
        {
            Signal = SignalKind.Eeg,
        },
        new(
            CohortFeatures.Task,
            () => new([.. CohortFeatures.FeatureNames, .. ArxFeatures.GetFeatureNames(ArxFeatures.MaxOrder)], null))
        {
            CreateEpochClassifier = (models, _) => new CohortClassifier(models),
        },
        new(FibrillationDetector.TaskName, () => new(FibrillationFeatures.Schema.Names, FibrillationDetector.Labels)),
        new(
            VentricularRunDetector.TaskName,
            () => new(VentricularRunDetector.Schema.Names, VentricularRunDetector.Labels)),
        new(QrsNetwork.TaskName, () => new(CandidateFeatures.Names, QrsNetwork.Labels)),
        new(QrsNetwork.VerifierTaskName, () => new(QrsNetwork.VerifierSchema.Names, QrsNetwork.Labels)),
        new(FusionFeatures.TaskName, () => new(FusionFeatures.Schema.Names, FusionFeatures.Labels)),
        new(TachycardiaClassifier.TaskName, () => new(TachycardiaFeatures.Schema.Names, TachycardiaClassifier.Labels)),
    ];

    /// <exception cref="InputException">The task of <paramref name="model"/> is unknown.</exception>
    public static ModelTask GetTask(Model model) =>
        All.FirstOrDefault(task => task.Name == model.Task)
        ?? throw new InputException(
            $"The model '{model.Name}' is for the task '{model.Task}', and the tasks are "
            + $"{string.Join(", ", All.Select(task => task.Name))}.");

    /// <summary>Throws if the task, features or labels of <paramref name="model"/> are not supported.</summary>
    public static void ValidateModel(Model model)
    {
        var schema = GetTask(model).GetSchema();
        if (model.FeatureNames.Except(schema.Features).ToList() is [_, ..] missingFeatures)
        {
            throw new InputException(
                $"The model '{model.Name}' requires features that the pipeline does not compute for {model.Task}: "
                    + $"{string.Join(", ", missingFeatures)}. Retrain it with this release.");
        }
        if (schema.Labels is not null && !model.Labels.SequenceEqual(schema.Labels))
        {
            throw new InputException(
                $"The model '{model.Name}' has the labels {string.Join(", ", model.Labels)}; {model.Task} requires "
                + $"{string.Join(", ", schema.Labels)}.");
        }
    }
}
