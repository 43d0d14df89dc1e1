using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Networks;
using Biosignal.Learning.Numerics;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Beats;

/// <summary>
/// Reproduces Table 2 of Dallali, Kachouri and Samet. Their single three-level output unit is replaced by three
/// outputs, because the classes normal, left and right are not ordinal.
/// </summary>
internal static class ArrhythmiaPaper
{
    private static readonly object[] PublishedResults = ["the paper", 93.03, 95.0, 94.28, 90.0];

    public static Algorithm Algorithm { get; } =
        new(
            "paper",
            new NetworkLearner
            {
                HiddenLayerSizes = [8, 8],
                Activation = Activation.Sigmoid,
                Optimizer = Optimizer.Momentum,
                LearningRate = 0.2,
                WeightDecay = 0,
                Epochs = 40,
            });

    public static Dataset ExtractExamples(AnnotatedLead lead, TrainingInput input, TrainingRun run)
    {
        var rows = new Dataset(BeatFeatureExtractor.Schema.Names, ConductionClassifier.Labels);
        foreach (var (seconds, features) in lead.ExtractFeatures(BeatClassifier.TaskName, run))
        {
            if (Array.IndexOf(ConductionClassifier.Labels, lead.Beats.GetLabelAt(seconds).ToString())
                is >= 0 and int label)
            {
                rows.Add(features, input.CreateExample(label, seconds));
            }
        }

        return rows.WithFeatures(BeatFeatureExtractor.PaperFeatures);
    }

    public static ResultTable RunExperiment(TrainingRun run)
    {
        run = run with { Algorithm = Algorithm };
        var rows = run.Task.BuildDataset(run);
        object?[] EvaluateSplit(string name, bool pooled)
        {
            var matrix = Trainer.CrossValidate(run with { IsPooled = pooled }, rows).Matrix;
            return [
                name,
                ResultTable.ToPercent(matrix.Accuracy),
                .. rows.Labels.Select((_, label) => (object)ResultTable.ToPercent(matrix.GetSensitivity(label))),
            ];
        }

        return new ResultTable(
            $"{rows.Count} beats, {run.FoldCount} folds",
            ["test beats", "accuracy %", "N found %", "L found %", "R found %"])
        {
            Rows =
            [
                PublishedResults,
                EvaluateSplit("of the training patients", pooled: true),
                EvaluateSplit("of unseen patients", pooled: false),
            ],
        };
    }
}
