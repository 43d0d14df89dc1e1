using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Training;

/// <summary>The settings of one <c>train</c> or <c>evaluate</c> command, and helpers shared by the tasks.</summary>
internal sealed record TrainingRun(TrainingTask Task, IReadOnlyList<TrainingInput> Inputs)
{
    public Algorithm Algorithm { get; init; } = Task.Algorithms[0];

    public RecordingOptions Recording { get; init; } = new();

    /// <summary>The models that the pipeline uses during feature extraction.</summary>
    public ModelSet Models { get; init; } = ModelSet.Shipped;

    /// <summary>The model that <c>evaluate --model</c> tests; null when models are being fitted.</summary>
    public Model? TestedModel { get; init; }

    public int Seed { get; init; } = 1;

    public int FoldCount { get; init; } = Task.FoldCount;

    /// <summary>True to split rows at random, as the papers do, instead of by subject.</summary>
    public bool IsPooled { get; init; }

    /// <summary>
    /// The specified task-specific options, keyed by name including the dashes. A flag's value is the empty string.
    /// </summary>
    public IReadOnlyDictionary<string, string> Options { get; init; } = new Dictionary<string, string>();

    public ITrainingLog Log { get; init; } = new InMemoryLog();

    /// <summary>Runs a recording through the live pipeline and logs its warnings.</summary>
    public void AnalyzeRecording(
        TrainingInput input,
        Action<BedEvent> onEvent,
        FeatureTap? tap = null,
        RecordingOptions? options = null)
    {
        using var recording = Recordings.Recording.Open(input.Path, options ?? Recording);
        Pipeline.Run(recording.ReadBlocks(), new AnalysisOptions { Models = Models, Tap = tap }, onEvent);
        foreach (string warning in recording.Warnings)
            Log.Warn($"{input.Path}: {warning}");
    }

    /// <summary>
    /// Maps <paramref name="items"/> in parallel, reporting progress as <paramref name="stage"/>. Results preserve the
    /// input order. On failure, rethrows the exception of the item with the lowest index.
    /// </summary>
    public TResult[] MapInParallel<TItem, TResult>(
        string stage,
        IReadOnlyList<TItem> items,
        Func<TItem, TResult> selector)
    {
        var results = new TResult[items.Count];
        var exceptions = new ExceptionDispatchInfo?[items.Count];
        int completedCount = 0;
        Log.ReportProgress(stage, 0, items.Count);
        var partitioner =
            Partitioner.Create(Enumerable.Range(0, items.Count), EnumerablePartitionerOptions.NoBuffering);
        Parallel.ForEach(
            partitioner,
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            (i, loop) =>
            {
                try
                {
                    results[i] = selector(items[i]);
                    Log.ReportProgress(stage, Interlocked.Increment(ref completedCount), items.Count);
                }
                catch (Exception e)
                {
                    exceptions[i] = ExceptionDispatchInfo.Capture(e);
                    loop.Break();
                }
            });
        exceptions.FirstOrDefault(exception => exception is not null)?.Throw();
        return results;
    }

    /// <summary>Concatenates the rows of every input, restricted to the features common to all of them.</summary>
    public Dataset ReadAll(Func<TrainingInput, Dataset> read)
    {
        var parts = MapInParallel("Reading recordings", Inputs, read);
        var nonEmptyParts = parts.Where(part => part.Count > 0).ToList();
        if (nonEmptyParts.Count == 0)
            throw new InputException($"The recordings contain no usable labelled examples for task {Task.Name}.");
        foreach (var input in Inputs.Where((_, i) => parts[i].Count == 0))
            Log.Warn($"{input.Path}: no usable labelled examples for task {Task.Name}.");

        string[] commonFeatures =
        [
            .. nonEmptyParts
                .Select(part => part.FeatureNames.AsEnumerable())
                .Aggregate((common, next) => common.Intersect(next).ToList()),
        ];
        if (nonEmptyParts.Any(part => part.FeatureCount > commonFeatures.Length))
        {
            Log.Warn(
                $"Using only the {commonFeatures.Length} features common to all recordings, out of up to "
                + $"{nonEmptyParts.Max(part => part.FeatureCount)}.");
        }

        var rows = new Dataset(commonFeatures, nonEmptyParts[0].Labels);
        foreach (var part in nonEmptyParts)
            rows.AddRange(part.FeatureNames.SequenceEqual(commonFeatures) ? part : part.WithFeatures(commonFeatures));
        return rows;
    }
}
