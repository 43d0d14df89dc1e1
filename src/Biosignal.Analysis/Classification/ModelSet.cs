using System.Collections.Concurrent;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Learning;
using Biosignal.Signals;

namespace Biosignal.Analysis.Classification;

/// <summary>
/// Maps each task to a model: the shipped models plus any overrides. Immutable, so beds can share an instance.
/// </summary>
public sealed class ModelSet : IModelSource
{
    private readonly Dictionary<string, Model?> overrides;
    private readonly ConcurrentDictionary<string, ModelBinding[]> bindings = new();

    private ModelSet(Dictionary<string, Model?> overrides) => this.overrides = overrides;

    /// <summary>The models embedded in the library. Each is loaded on first use.</summary>
    public static ModelSet Shipped { get; } = new([]);

    /// <summary>Returns a copy of this set in which <paramref name="model"/> replaces the model for its task.</summary>
    /// <exception cref="InputException">
    /// The pipeline does not support the model's task, or one of its features or labels.
    /// </exception>
    public ModelSet With(Model model)
    {
        ArgumentNullException.ThrowIfNull(model);
        ModelTasks.ValidateModel(model);
        return new ModelSet(new(overrides) { [model.Task] = model });
    }

    /// <summary>Returns the model for <paramref name="task"/>, or null if there is none.</summary>
    public Model? For(string task) =>
        overrides.TryGetValue(task, out var model) ? model : ShippedModels.GetByFileName(task);

    ModelBinding? IModelSource.Bind(string task, FeatureSchema schema) => Bind(task, schema);

    IEpochClassifier[] IModelSource.CreateEpochClassifiers(SignalKind kind)
    {
        var classifiers = new List<IEpochClassifier>();
        foreach (var task in ModelTasks.All)
        {
            if (task.CreateEpochClassifier is { } create && task.AppliesTo(kind))
                classifiers.Add(create(this, classifiers));
        }

        return [.. classifiers];
    }

    /// <summary>
    /// Returns the shipped set with overrides. Each item of <paramref name="pathsOrNames"/> is the path of a model file
    /// or the name of a shipped model.
    /// </summary>
    internal static ModelSet Load(IEnumerable<string> pathsOrNames)
    {
        var set = Shipped;
        foreach (string pathOrName in pathsOrNames)
        {
            var model = LoadModel(pathOrName);
            if (set.overrides.ContainsKey(model.Task))
            {
                throw new InputException(
                    $"{pathOrName} is a second model for {model.Task}. Specify at most one model per task.");
            }
            set = set.With(model);
        }

        return set;
    }

    internal static Model LoadModel(string pathOrName)
    {
        var model = File.Exists(pathOrName)
            ? Model.Load(pathOrName)
            : ShippedModels.FindByName(pathOrName)
                ?? throw new InputException(
                    $"Model file '{pathOrName}' was not found. The shipped models are "
                    + $"{string.Join(", ", ShippedModels.FileNames)}.");
        try
        {
            ModelTasks.ValidateModel(model);
            return model;
        }
        catch (InputException e)
        {
            throw new InputException($"{pathOrName}: {e.Message}", e);
        }
    }

    /// <summary>Returns a copy of this set with no model for <paramref name="task"/>.</summary>
    internal ModelSet Without(string task) => new(new(overrides) { [task] = null });

    /// <summary>
    /// Returns the model for <paramref name="task"/> bound to <paramref name="schema"/>, or null if there is no model.
    /// Bindings are cached per schema and shared between beds.
    /// </summary>
    internal ModelBinding? Bind(string task, FeatureSchema schema)
    {
        if (For(task) is not { } model)
            return null;

        var cachedBindings = bindings.GetValueOrDefault(task, []);
        foreach (var binding in cachedBindings)
        {
            if (binding.Schema == schema || binding.Schema.Names.SequenceEqual(schema.Names))
                return binding;
        }

        // Benign race: a lost update only causes the binding to be created again.
        var newBinding = new ModelBinding(model, schema);
        bindings[task] = [.. cachedBindings, newBinding];
        return newBinding;
    }
}
