using Biosignal.Analysis.Events;

namespace Biosignal.Analysis.Features;

/// <summary>The model inputs of one usable epoch.</summary>
internal readonly ref struct EpochInputs(FeatureVector features, double startSeconds)
{
    public FeatureVector Features { get; } = features;

    public double StartSeconds { get; } = startSeconds;

    /// <summary>The inputs of the sleep and apnea models; empty if their labels are withheld.</summary>
    public ReadOnlySpan<double> SleepRow { get; init; }

    /// <summary>The rhythm label, if it was already computed to gate the features that need sinus rhythm.</summary>
    public EpochLabel? Rhythm { get; init; }
}

/// <summary>Labels one subject's epochs for one task. May be stateful, so epochs must be passed in order.</summary>
internal interface IEpochClassifier
{
    string TaskName { get; }

    /// <summary>Returns the epoch's label, or null if the task has no model or the model does not apply.</summary>
    /// <param name="epoch">The epoch's inputs.</param>
    /// <param name="labels">The epoch's labels from earlier tasks.</param>
    EpochLabel? Classify(in EpochInputs epoch, IReadOnlyDictionary<string, EpochLabel> labels);
}

internal static class EpochClassifiers
{
    /// <summary>Runs <paramref name="classifiers"/> in order, and returns their labels by task name.</summary>
    public static Dictionary<string, EpochLabel> ClassifyAll(this IEpochClassifier[] classifiers, in EpochInputs epoch)
    {
        var labels = new Dictionary<string, EpochLabel>();
        foreach (var classifier in classifiers)
        {
            if (classifier.Classify(epoch, labels) is { } label)
                labels.Add(classifier.TaskName, label);
        }

        return labels;
    }

    /// <summary>Binds the model of <paramref name="task"/>; null if there is none, or no input is finite.</summary>
    public static ModelBinding? BindIfApplicable(this IModelSource models, string task, FeatureVector features) =>
        models.Bind(task, features.Schema) is { } model && model.ComputeFiniteFraction(features.RawValues) > 0
            ? model
            : null;
}
