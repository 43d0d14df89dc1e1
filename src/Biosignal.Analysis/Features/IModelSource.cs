using Biosignal.Analysis.Events;
using Biosignal.Learning;
using Biosignal.Signals;

namespace Biosignal.Analysis.Features;

/// <summary>Provides models to the pipeline stages.</summary>
internal interface IModelSource
{
    /// <summary>Returns the model for <paramref name="task"/>, or null if there is none.</summary>
    Model? For(string task);

    /// <summary>
    /// Returns the model for <paramref name="task"/> bound to <paramref name="schema"/>, or null if there is none.
    /// </summary>
    ModelBinding? Bind(string task, FeatureSchema schema);

    /// <summary>Creates one subject's classifiers for epochs of <paramref name="kind"/>, in label order.</summary>
    IEpochClassifier[] CreateEpochClassifiers(SignalKind kind);
}
