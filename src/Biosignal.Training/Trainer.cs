using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Models;
using Biosignal.Learning.Validation;
using Biosignal.Signals;

namespace Biosignal.Training;

/// <summary>Fits, cross-validates and tests any task's models.</summary>
internal static class Trainer
{
    /// <summary>
    /// Fits a model to all rows, and calibrates and scores it by cross-validation with the same hyperparameters.
    /// </summary>
    public static (Model Model, Evaluation HeldOut) Train(TrainingRun run, Dataset rows)
    {
        var (folds, method) = CreateFolds(run, rows, allowSingleSubject: true);
        var models = run.MapInParallel<Fold?, Model>($"Fitting {run.Algorithm.Name}", [null, .. folds], fold =>
            run.Task.Fit(fold is null ? rows : rows.CreateSubset(fold.TrainIndices), run));
        var calibration = FitCalibration(rows, folds, models[1..]);
        return (
            models[0].WithMetadata(calibration: calibration),
            EvaluateFolds(
                run.Task,
                method,
                rows,
                folds,
                [.. models[1..].Select(model => model.WithMetadata(calibration: calibration))]));
    }

    public static Evaluation CrossValidate(TrainingRun run, Dataset rows)
    {
        var (folds, method) = CreateFolds(run, rows, allowSingleSubject: false);
        var models = run.MapInParallel($"Cross-validating {run.Algorithm.Name}", folds, fold =>
            run.Task.Fit(rows.CreateSubset(fold.TrainIndices), run));
        var calibration = FitCalibration(rows, folds, models);
        return EvaluateFolds(
            run.Task,
            method,
            rows,
            folds,
            [.. models.Select(model => model.WithMetadata(calibration: calibration))]);
    }

    public static Evaluation Test(TrainingRun run, Dataset rows, Model model)
    {
        if (!rows.Labels.SequenceEqual(model.Labels))
        {
            throw new InputException(
                $"Label mismatch: model '{model.Name}' has {string.Join(", ", model.Labels)}; the recordings have "
                + $"{string.Join(", ", rows.Labels)}.");
        }
        if (model.FeatureNames.Except(rows.FeatureNames).Count() is > 0 and var missingCount)
            run.Log.Warn($"The recordings lack {missingCount} of the model's {model.FeatureNames.Count} features.");

        var testFold = new Fold([], [.. Enumerable.Range(0, rows.Count).Where(row => !rows[row].TrainOnly)]);
        return EvaluateFolds(
            run.Task,
            "a test of the given model, which is fair only if it never trained on these people",
            rows,
            [testFold],
            [model]);
    }

    private static (Fold[] Folds, string Method) CreateFolds(TrainingRun run, Dataset rows, bool allowSingleSubject)
    {
        int[] classCounts = rows.CountRowsByClass();
        if (classCounts.Count(count => count > 0) < 2)
        {
            throw new InputException(
                $"Every example is labelled {rows.Labels[Array.IndexOf(classCounts, classCounts.Max())]}; training "
                + "requires at "
                + $"least 2 classes.");
        }
        foreach (string label in rows.Labels.Where((_, label) => classCounts[label] == 0))
            run.Log.Warn($"Class {label} has no examples, so the model cannot learn it.");

        var folds = run.IsPooled
            ? Folds.SplitStratified(rows, run.FoldCount, run.Seed)
            : Folds.SplitByGroup(rows, run.FoldCount, run.Seed);
        string splitDescription = run.IsPooled
            ? "pooled, so that one person's examples lie on both sides"
            : $"split by {run.Task.GroupNoun.Singular}";
        if (folds.Length > 1)
            return (folds, $"{folds.Length}-fold cross-validation, {splitDescription}");

        const string SingleSubjectMessage =
            "The recording names indicate a single subject; if there are several, list them with --people FILE.";
        folds = Folds.SplitByTime(rows, run.FoldCount);
        if (!allowSingleSubject || folds.Length < 2)
            throw new InputException($"A split by subject requires at least 2 subjects. {SingleSubjectMessage}");
        run.Log.Warn($"{SingleSubjectMessage} The held-out score does not estimate performance on other subjects.");
        return (folds, $"{folds.Length}-fold cross-validation within one person, split by time");
    }

    /// <summary>Fits one probability calibration to the out-of-fold scores.</summary>
    public static ProbabilityCalibration FitCalibration(Dataset rows, Fold[] folds, Model[] models)
    {
        var scores = new Dataset(rows.Labels, rows.Labels);
        foreach (var (fold, model) in folds.Zip(models))
        {
            scores.AddRange(
                rows.CreateSubset(fold.TestIndices)
                    .WithFeatures(model.FeatureNames)
                    .TransformFeatures(rows.Labels, model.ComputeScores));
        }

        return CalibrationFitter.Fit(scores);
    }

    private static Evaluation EvaluateFolds(
        TrainingTask task,
        string method,
        Dataset rows,
        Fold[] folds,
        Model[] models)
    {
        var predictions = new Prediction?[rows.Count];
        foreach (var (fold, model) in folds.Zip(models))
        {
            foreach (var recording in fold.TestIndices.GroupBy(row => rows[row].Recording))
            {
                foreach (
                    var (row, prediction) in recording.Zip(
                        task.PredictRecording(model, rows.CreateSubset(recording).WithFeatures(model.FeatureNames))))
                {
                    predictions[row] = prediction;
                }
            }
        }

        return new Evaluation(method, rows, predictions) { GroupNounPlural = task.GroupNoun.Plural };
    }
}
