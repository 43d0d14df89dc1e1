using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Forests;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Networks;
using Biosignal.Learning.Radial;
using Biosignal.Signals;

namespace Biosignal.Training;

/// <summary>A learner and its hyperparameters, with the name that <c>--algorithm</c> accepts.</summary>
internal sealed record Algorithm(string Name, ILearner Learner)
{
    private const int DefaultCodebooks = 12;

    /// <summary>
    /// The algorithms that every task supports. A task's algorithm of the same name takes precedence.
    /// </summary>
    public static IReadOnlyList<Algorithm> Defaults { get; } =
    [
        new("grlvq", new LvqLearner(LvqVariant.Grlvq) { PrototypeCount = DefaultCodebooks }),
        new("glvq", new LvqLearner(LvqVariant.Glvq) { PrototypeCount = DefaultCodebooks }),
        new("gmlvq", new LvqLearner(LvqVariant.Gmlvq) { PrototypeCount = DefaultCodebooks, Regularization = 0.01 }),
        new("network", new NetworkLearner()),
        new("svm", new SvmLearner()),
        new("elm", new ElmLearner()),
        new("forest", new RandomForestLearner()),
    ];

    public static IEnumerable<Algorithm> GetSupported(TrainingTask task) =>
        task.Algorithms.Concat(Defaults).DistinctBy(algorithm => algorithm.Name);

    /// <summary>Returns the task's algorithm called <paramref name="name"/>, or its default if that is null.</summary>
    public static Algorithm Resolve(TrainingTask task, string? name) =>
        GetSupported(task)
            .FirstOrDefault(algorithm =>
                name is null || algorithm.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new InputException(
            $"Unknown algorithm '{name}'; task {task.Name} supports "
            + $"{string.Join(", ", GetSupported(task).Select(algorithm => algorithm.Name))}.");

    /// <summary>Returns the learner, or the ensemble members, of type <typeparamref name="T"/>.</summary>
    public IEnumerable<T> GetLearners<T>() =>
        (Learner is EnsembleLearner ensemble ? ensemble.Members : [Learner]).OfType<T>();

    /// <summary>
    /// Applies <paramref name="configure"/> to each learner of type <typeparamref name="T"/>. If there is none, throws
    /// an exception that names <paramref name="optionName"/>.
    /// </summary>
    public Algorithm ConfigureLearners<T>(string optionName, Func<T, ILearner> configure)
    {
        if (!GetLearners<T>().Any())
            throw new InputException($"{optionName} does not apply to the algorithm {Name}.");

        ILearner ConfigureIfMatching(ILearner learner) => learner is T match ? configure(match) : learner;
        return this with
        {
            Learner = Learner is EnsembleLearner ensemble
                ? new EnsembleLearner([.. ensemble.Members.Select(ConfigureIfMatching)])
                : ConfigureIfMatching(Learner),
        };
    }
}
