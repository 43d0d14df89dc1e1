using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Learning;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>Scores candidates with a <c>qrs</c> or a <c>qrs-check</c> model.</summary>
internal sealed class QrsNetwork(ModelBinding model) : IQrsScorer
{
    public const string TaskName = "qrs";
    public const string VerifierTaskName = "qrs-check";

    public QrsNetwork(Model model)
        : this(new ModelBinding(model, model.Task == VerifierTaskName ? VerifierSchema : Schema))
    {
    }

    public static IReadOnlyList<string> Labels { get; } = ["other", "beat"];

    public static FeatureSchema Schema { get; } = new(CandidateFeatures.Names);

    public static FeatureSchema VerifierSchema { get; } = new([.. CandidateFeatures.Names, .. ArrestFeatures.Names]);

    public static QrsNetwork? TryCreateVerifier(IModelSource models) =>
        models.Bind(VerifierTaskName, VerifierSchema) is { } model ? new(model) : null;

    public static QrsNetwork FromModels(IModelSource models) =>
        new(models.Bind(TaskName, Schema) ?? throw new InvalidOperationException("Required model 'qrs' not found."));

    public float Score(double seconds, ReadOnlySpan<float> features) => model.PredictProbability(features);
}
