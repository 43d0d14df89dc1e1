using System.Collections.Concurrent;
using Biosignal.Analysis;
using Biosignal.Recordings;
using Biosignal.Recordings.Formats;
using Biosignal.Reports.Holter;
using Biosignal.Reports.Holter.Edits;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;

namespace Biosignal.Reports.Batch;

/// <summary>
/// Analyses recordings in parallel on all cores. A failed recording is reported and does not stop the others.
/// </summary>
/// <param name="recordingOptions">The options for reading each recording.</param>
/// <param name="getOptions">Returns the analysis options for a recording name.</param>
/// <param name="withReport">
/// Whether to write reports. If false, events are not retained, so memory use is independent of a recording's length.
/// </param>
/// <param name="progress">Receives progress, warnings and errors.</param>
internal sealed class AnalysisBatch(
    RecordingOptions recordingOptions,
    Func<string, AnalysisOptions> getOptions,
    bool withReport,
    IAnalysisProgress progress)
{
    private const string EventsFileName = "events.jsonl";

    /// <summary>The subject's name, shown in the reports.</summary>
    public string? Subject { get; init; }

    /// <summary>Whether review edits are applied to the reports and exports.</summary>
    public bool AppliesEdits { get; init; } = true;

    public AnalysisOutcome[] Run(List<AnalysisJob> jobs, CancellationToken cancellationToken)
    {
        var outcomes = new AnalysisOutcome[jobs.Count];

        // Recordings differ greatly in length, so each worker takes one at a time.
        Parallel.ForEach(
            Partitioner.Create(jobs, EnumerablePartitionerOptions.NoBuffering),
            new() { MaxDegreeOfParallelism = Environment.ProcessorCount, CancellationToken = cancellationToken },
            (job, _, index) => outcomes[index] = TryAnalyze(job, (int)index, cancellationToken));
        cancellationToken.ThrowIfCancellationRequested();
        return outcomes;
    }

    private static void ThrowIfOverwritesInput(
        Recording recording,
        string? beatsExtension,
        string outputDirectory,
        string[] outputNames)
    {
        string inputPath = Path.GetFullPath(
            beatsExtension is null ? recording.FilePath : Path.ChangeExtension(recording.FilePath, beatsExtension));
        if (Array.Exists(outputNames, name =>
                Path.GetFullPath(Path.Combine(outputDirectory, name))
                    .Equals(inputPath, StringComparison.OrdinalIgnoreCase)))
        {
            throw new InputException(
                $"the output would overwrite the input file {inputPath}; choose another directory with --out.");
        }
    }

    private AnalysisOutcome TryAnalyze(AnalysisJob job, int jobIndex, CancellationToken cancellationToken)
    {
        var outcome = new AnalysisOutcome(job);
        try
        {
            Analyze(job, jobIndex, outcome, cancellationToken);
        }
        catch (OperationCanceledException)
        {
            outcome.Status = AnalysisStatus.Failed;
        }
        catch (Exception e)
        {
            // Even an internal error must not stop the other recordings.
            string message = e is InputException or IOException or UnauthorizedAccessException ? e.Message
                : $"internal error ({e.GetType().Name} in {e.TargetSite?.DeclaringType?.Name}): {e.Message}";
            string prefix =
                message.StartsWith(job.InputPath + ":", StringComparison.Ordinal) ? "" : job.InputPath + ": ";
            progress.WriteLine(FileText.Sanitize($"biosignal: {prefix}{message}"));
            outcome.Status = e is InputException ? AnalysisStatus.InvalidInput : AnalysisStatus.Failed;
        }

        progress.ReportProgress(jobIndex, 1);
        return outcome;
    }

    private void Analyze(AnalysisJob job, int jobIndex, AnalysisOutcome outcome, CancellationToken cancellationToken)
    {
        // The remaining fraction of the progress is for writing the report.
        const double ReadingFraction = 0.95;

        using var recording = Recording.Join(job.Paths, recordingOptions);
        ThrowIfOverwritesInput(
            recording,
            recordingOptions.BeatsExtension,
            job.OutputDirectory,
            withReport ? [EventsFileName, .. HolterReport.GetFileNames(recording)] : [EventsFileName]);
        var options = getOptions(recording.Name) with { Bed = recording.Name, Start = recording.Start };
        var log = withReport ? new HolterLog { Start = recording.Start } : null;
        var edits = withReport && AppliesEdits ? EditFile.Read(EditFile.GetPath(recording)) : [];
        using (var events = new EventFile(Path.Combine(job.OutputDirectory, EventsFileName)))
        {
            Pipeline.Run(ReadBlocks(), options, bedEvent =>
            {
                events.Write(bedEvent);
                outcome.AddEvent(bedEvent);
                log?.Add(bedEvent);
            });
            events.Commit();
        }

        if (log is not null)
        {
            log = EditApplier.ApplyEdits(
                log,
                [.. edits.SelectMany(new EditLocator(recording).Relocate)],
                Edit.GetOriginSeconds(recording));
            HolterReport.Write(job.OutputDirectory, recording, options, log, Subject);
            if (log.IsEdited)
            {
                progress.WriteLine(
                    FileText.Sanitize($"{job.InputPath}: the report and exports include the edits made in review."));
            }
        }

        foreach (string warning in recording.Warnings)
            progress.WriteLine(FileText.Sanitize($"warning: {job.InputPath}: {warning}"));

        IEnumerable<SampleBlock> ReadBlocks()
        {
            foreach (var block in recording.ReadBlocks())
            {
                cancellationToken.ThrowIfCancellationRequested();
                progress.ReportProgress(
                    jobIndex,
                    ReadingFraction * Math.Min(1, block.EndSeconds / recording.DurationSeconds ?? 0));
                yield return block;
            }
        }
    }
}
