namespace Biosignal.Training;

/// <summary>Receives warnings and progress. Implementations must be thread-safe.</summary>
internal interface ITrainingLog
{
    IReadOnlyCollection<string> Warnings { get; }

    void Warn(string message);

    /// <summary>Reports the number of completed steps of <paramref name="stage"/>, starting from 0.</summary>
    void ReportProgress(string stage, long completedCount, long totalCount);
}

/// <summary>Stores warnings in memory and writes no output.</summary>
internal sealed class InMemoryLog : ITrainingLog
{
    private readonly System.Collections.Concurrent.ConcurrentQueue<string> warnings = new();

    public IReadOnlyCollection<string> Warnings => warnings;

    public void Warn(string message) => warnings.Enqueue(message);

    public void ReportProgress(string stage, long completedCount, long totalCount)
    {
    }
}
