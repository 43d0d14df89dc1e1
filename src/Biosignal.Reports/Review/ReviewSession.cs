using Biosignal.Analysis;
using Biosignal.Recordings;
using Biosignal.Recordings.Joining;
using Biosignal.Reports.Holter;
using Biosignal.Reports.Holter.Edits;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;

namespace Biosignal.Reports.Review;

/// <summary>An analysed recording with its edits applied. Immutable, and therefore thread-safe.</summary>
internal sealed record ReviewState(
    HolterFindings Findings,
    List<BeatGroup> Groups,
    List<EventKind> Events,
    List<Edit> Edits);

/// <summary>One recording under review. Its signal is available immediately, and its findings after analysis.</summary>
internal sealed class ReviewSession(Recording recording, AnalysisOptions options)
{
    // Grouping the beats reads the recording again, which is much quicker than analysing it.
    private const double AnalysisFraction = 0.85;

    private readonly Lock editLock = new();
    private readonly string signalFingerprint = GetFingerprint(recording);
    private readonly string editsPath = EditFile.GetPath(recording);
    private readonly EditLocator locator = new(recording);
    private volatile ReviewAnalysis? analysis;
    private List<Edit> storedEdits = [];
    private ReviewState? state;
    private string? editsFingerprint;

    public Recording Recording { get; } = recording;

    /// <summary>The same recording with the channels that are drawn, which may be more than are analysed.</summary>
    public Recording DisplayedRecording { get; init; } = recording;

    public AnalysisOptions Options { get; } = options with { Bed = recording.Name, Start = recording.Start };

    /// <summary>
    /// Distinguishes this analysis from others of the same recording, whose times and groups may differ.
    /// </summary>
    public string Id { get; } = Guid.NewGuid().ToString("N");

    /// <summary>The completed fraction of the analysis, from 0 to 1.</summary>
    public double Progress { get; private set; }

    /// <summary>Whether more has been recorded since it was opened.</summary>
    public bool IsOutdated => GetFingerprint(Recording) != signalFingerprint;

    /// <summary>The current state, or null until analysed. Reloads edits saved by another process.</summary>
    /// <exception cref="InputException">The edits file is corrupt or has an unsupported version.</exception>
    public ReviewState? State
    {
        get
        {
            lock (editLock)
            {
                string fingerprint = GetFingerprint(editsPath);
                if (analysis is not null && fingerprint != editsFingerprint)
                {
                    storedEdits = EditFile.Read(editsPath);
                    state = CreateState(analysis);
                    editsFingerprint = fingerprint;
                }

                return state;
            }
        }
    }

    /// <summary>
    /// Returns a change fingerprint from the file's name, size and modification time; empty if it is missing.
    /// </summary>
    public static string GetFingerprint(string path) =>
        new FileInfo(path) is { Exists: true } file ? $"{file.Name} {file.Length} {file.LastWriteTimeUtc.Ticks}" : "";

    /// <param name="cacheKey">Identifies the options. If null, the cache is neither read nor written.</param>
    /// <param name="cancellationToken">Cancels the analysis.</param>
    public void Analyze(string? cacheKey, CancellationToken cancellationToken)
    {
        var cache = cacheKey is null ? null : new AnalysisCache(Recording, $"{cacheKey}\n{signalFingerprint}");
        if (cache?.Read() is not { } result)
        {
            var log = new HolterLog { Start = Recording.Start };
            Pipeline.Run(ReadBlocks(0, AnalysisFraction, cancellationToken), Options, log.Add);
            Channel[] leads = [.. Recording.Selected.Where(channel => channel.Kind == SignalKind.Ecg)];
            result = new ReviewAnalysis(
                log,
                BeatGrouper.GroupBeats(log.Beats, leads, ReadBlocks(AnalysisFraction, 1, cancellationToken)));
            cache?.Write(result);
        }

        analysis = result;
    }

    public void AddEdit(Edit edit) => UpdateEdits(edits => [.. edits, locator.Anchor(edit)]);

    public void UndoLastEdit() => UpdateEdits(edits => [.. edits.SkipLast(1)]);

    private static string GetFingerprint(Recording recording) =>
        string.Join(
            '\n',
            (Directory.Exists(recording.FilePath)
                ? recording.Paths.SelectMany(BedFile.EnumeratePaths)
                : recording.Files)
                .Select(GetFingerprint));

    private void UpdateEdits(Func<List<Edit>, List<Edit>> update)
    {
        lock (editLock)
        {
            var edits = State is null
                ? throw new InvalidOperationException("The recording is not analysed.")
                : update(storedEdits);
            try
            {
                EditFile.Write(editsPath, edits);
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                throw new InputException(
                    $"the edit was not applied, because {Path.GetFileName(editsPath)} cannot be written. "
                    + $"Free some disk space, or copy the recording to a writable directory. Cause: {e.Message}",
                    e);
            }

            storedEdits = edits;
            state = CreateState(analysis!);
            editsFingerprint = GetFingerprint(editsPath);
        }
    }

    private ReviewState CreateState(ReviewAnalysis unedited)
    {
        var relocated = storedEdits.ConvertAll(edit => locator.Relocate(edit).ToList());
        List<Edit> edits = [.. relocated.SelectMany(parts => parts)];
        var findings = HolterReport.CreateFindings(
            Recording,
            Options,
            EditApplier.ApplyEdits(unedited.Log, edits, Edit.GetOriginSeconds(Recording)));

        // Each stored edit is listed once, so that undo removes the last entry.
        List<Edit> listedEdits = [.. relocated.Zip(storedEdits, (parts, stored) => parts.FirstOrDefault(stored))];
        return new ReviewState(findings, unedited.Groups, ReviewEvents.GetEventKinds(findings), listedEdits);
    }

    private IEnumerable<SampleBlock> ReadBlocks(
        double fromFraction,
        double toFraction,
        CancellationToken cancellationToken)
    {
        foreach (var block in Recording.ReadBlocks())
        {
            cancellationToken.ThrowIfCancellationRequested();
            Progress =
                double.Lerp(fromFraction, toFraction, Math.Min(1, block.EndSeconds / Recording.DurationSeconds ?? 0));
            yield return block;
        }
    }
}
