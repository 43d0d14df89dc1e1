using Biosignal.Recordings;
using Biosignal.Reports.Review;

namespace Biosignal.Monitor.Web.Review;

/// <summary>An open recording and its analysis task.</summary>
internal sealed record OpenRecording(
    string Name,
    ReviewSession Session,
    Task Analysis,
    CancellationTokenSource Cancellation);

/// <summary>
/// An LRU cache of open recordings. They are analysed one at a time, so that review takes at most one core from the
/// live beds.
/// </summary>
internal sealed class ReviewSessionCache(ReviewSettings settings, RecordingCatalog catalog) : IDisposable
{
    // A one-week recording uses about 100 MB.
    private const int MaxOpenRecordings = 4;

    // The most recently used entry is last.
    private readonly List<OpenRecording> openRecordings = [];
    private Task lastAnalysisTask = Task.CompletedTask;

    public OpenRecording GetOrOpen(string name)
    {
        lock (openRecordings)
        {
            var found = openRecordings.Find(entry => entry.Name == name) ?? OpenAndAnalyze(name);
            openRecordings.Remove(found);
            openRecordings.Add(found);
            if (openRecordings.Count > MaxOpenRecordings)
                Close(openRecordings[0]);
            return found;
        }
    }

    /// <summary>
    /// Evicts the recording if it has grown or its analysis failed, so that the next request reopens it.
    /// </summary>
    public void Refresh(string name)
    {
        lock (openRecordings)
        {
            if (openRecordings.Find(entry => entry.Name == name) is { Analysis.IsCompleted: true } found
                && (found.Session.IsOutdated || found.Analysis.IsFaulted))
            {
                Close(found);
            }
        }
    }

    /// <summary>
    /// Evicts <paramref name="name"/> unconditionally, because it now refers to another patient's recording.
    /// </summary>
    public void Evict(string name)
    {
        lock (openRecordings)
            openRecordings.FindAll(entry => entry.Name == name).ForEach(Close);
    }

    public void Dispose()
    {
        lock (openRecordings)
            openRecordings.ToList().ForEach(Close);
    }

    private OpenRecording OpenAndAnalyze(string name)
    {
        var recording = catalog.Open(name);
        var session = new ReviewSession(recording, settings.GetAnalysisOptions(recording.Name))
        {
            DisplayedRecording = WithAllChannels(recording),
        };
        var cancellation = new CancellationTokenSource();
        var cancellationToken = cancellation.Token;
        lastAnalysisTask = lastAnalysisTask.ContinueWith(
            _ => session.Analyze(settings.CacheKey, cancellationToken),
            cancellationToken,
            TaskContinuationOptions.LongRunning | TaskContinuationOptions.LazyCancellation,
            TaskScheduler.Default);
        return new OpenRecording(name, session, lastAnalysisTask, cancellation);
    }

    private Recording WithAllChannels(Recording recording) =>
        settings.ReadOptions.Channels.Count == 0
        && Recording.Inspect(recording.Paths, settings.ReadOptions with { Channels = ["all"] })
            is { ErrorMessage: null } allChannels
            ? allChannels
            : recording;

    /// <summary>
    /// Removes an entry and cancels its analysis. A recording keeps no file open between reads, so a request in
    /// progress can finish.
    /// </summary>
    private void Close(OpenRecording entry)
    {
        openRecordings.Remove(entry);
        entry.Cancellation.Cancel();
        entry.Cancellation.Dispose();
    }
}
