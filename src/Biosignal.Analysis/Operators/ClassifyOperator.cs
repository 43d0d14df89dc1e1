using System.Reactive.Linq;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Learning;
using Biosignal.Signals;

namespace Biosignal.Analysis.Operators;

/// <summary>The <c>Classify</c> operator.</summary>
public static class ClassifyOperator
{
    /// <summary>
    /// Adds the label from <paramref name="model"/> to each epoch to which it applies; other epochs are unchanged.
    /// </summary>
    /// <param name="epochs">The output of <c>MeasureEpochs</c>.</param>
    /// <param name="model">
    /// A model for the task <c>sleep</c>, <c>apnea</c>, <c>rhythm</c>, <c>cohort</c> or <c>eeg</c>.
    /// </param>
    /// <exception cref="InputException">
    /// The model is for another task, or requires features that epochs do not have.
    /// </exception>
    public static IObservable<EpochEvent> Classify(this IObservable<EpochEvent> epochs, Model model)
    {
        ArgumentNullException.ThrowIfNull(model);
        var models = ModelSet.Shipped.With(model);
        var task = ModelTasks.GetTask(model);
        var createClassifier = task.CreateEpochClassifier ?? throw new InputException(
            $"The model '{model.Name}' is for {model.Task}, which is not an epoch task; set it in "
            + "AnalysisOptions.Models.");
        return Observable.Defer(() =>
        {
            var classifiers = new Dictionary<(string Bed, string Channel), IEpochClassifier>();
            return epochs.Classify(task.Name, epoch =>
            {
                if (!task.AppliesTo(epoch.Kind))
                    return null;
                if (!classifiers.TryGetValue((epoch.Bed, epoch.Channel), out var classifier))
                    classifiers[(epoch.Bed, epoch.Channel)] = classifier = createClassifier(models, []);
                var features = FeatureVector.FromDictionary(epoch.Features);
                return classifier.Classify(new(features, epoch.T) { SleepRow = epoch.SleepModelInputs }, epoch.Labels);
            });
        });
    }

    /// <summary>Adds a label from a custom classifier to each epoch with sufficient signal quality.</summary>
    /// <param name="epochs">The output of <c>MeasureEpochs</c> or <c>Analyze</c>.</param>
    /// <param name="task">The label's key in <see cref="EpochEvent.Labels"/>.</param>
    /// <param name="classify">Returns the epoch's label, or null if the epoch cannot be classified.</param>
    public static IObservable<EpochEvent> Classify(
        this IObservable<EpochEvent> epochs,
        string task,
        Func<EpochEvent, EpochLabel?> classify)
    {
        ArgumentException.ThrowIfNullOrEmpty(task);
        ArgumentNullException.ThrowIfNull(classify);

        // IsUsable is not serialised, so an epoch parsed from JSON counts as usable if it has labels.
        return epochs.Select(epoch => (epoch.IsUsable || epoch.Labels.Count > 0) && classify(epoch) is { } label
            ? epoch with { Labels = new Dictionary<string, EpochLabel>(epoch.Labels) { [task] = label } }
            : epoch);
    }
}
