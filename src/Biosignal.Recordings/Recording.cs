using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Joining;
using Biosignal.Recordings.Ranges;
using Biosignal.Signals;

namespace Biosignal.Recordings;

/// <summary>
/// A recording in any supported format, or a bed's directory of files, read as a stream of blocks.
/// </summary>
public sealed class Recording : IDisposable
{
    private readonly RecordingSource source;
    private readonly WarningList warnings = new();
    private readonly List<IEnumerator<SampleBlock>> readers = [];
    private readonly SelectedSignal[] selected = [];
    private bool disposed;

    private Recording(string path, RecordingOptions options, Func<WarningList, RecordingSource> openSource)
    {
        FilePath = path;
        Paths = [path];
        Name = RecordingFormats.GetRecordingName(RecordingFormats.ResolvePath(path) ?? path);
        source = openSource(warnings);
        Zone = options.Zone ?? (source.StartIsUtc ? TimeZoneInfo.Local : TimeZoneInfo.Utc);
        HasZone = options.Zone is not null || source.StartIsUtc;
        Channels = [.. source.Signals.Select(signal => signal.Channel)];
        DurationSeconds = source.DurationSeconds;
        try
        {
            var selectedSignals = new ChannelSelector(source, options, warnings).SelectChannels();
            if (Channels[selectedSignals[0].Index].RateHz is > 0 and var storedRateHz)
                DurationSeconds *= storedRateHz / selectedSignals[0].Channel.RateHz;
            TimeRange = RecordingRange.Parse(options.Start, options.End, source.Start, Zone, DurationSeconds);
            if (DurationSeconds is { } totalSeconds)
                DurationSeconds = Math.Min(totalSeconds, TimeRange.ToSeconds) - TimeRange.FromSeconds;
            RecordingLimits.CheckDuration(DurationSeconds ?? 0);

            // Reading the first seconds also detects a missing or unreadable signal file before streaming starts.
            foreach (var selection in selectedSignals.DistinctBy(selection => selection.Channel.Kind))
                AmplitudeCheck.CheckAmplitude(source.Read([selection]), selection.Channel, warnings);
            selected = selectedSignals;
        }
        catch (InputException e)
        {
            ErrorMessage = e.Message;
        }

        Selected = [.. selected.Select(selection => selection.Channel)];
    }

    /// <summary>The directory name, or the file name without its extension.</summary>
    public string Name { get; }

    /// <summary>
    /// The time of the first sample, or null if the file has no date. A time without a zone is interpreted as UTC.
    /// </summary>
    public DateTimeOffset? Start =>
        source.Start?.AddTicks((long)Math.Round(TimeRange.FromSeconds * TimeSpan.TicksPerSecond));

    /// <summary>All channels, as stored in the file. The rate is NaN if the file specifies none.</summary>
    public IReadOnlyList<Channel> Channels { get; }

    /// <summary>The channels that <see cref="ReadBlocks"/> returns, with the options applied.</summary>
    public IReadOnlyList<Channel> Selected { get; }

    /// <summary>The duration including gaps, or null if unknown. For a long text file it is an estimate.</summary>
    public double? DurationSeconds { get; }

    /// <summary>Warnings about the file. Reading may add more, such as a checksum mismatch.</summary>
    public IReadOnlyList<string> Warnings => warnings.ToArray();

    /// <summary>The path as passed by the caller.</summary>
    internal string FilePath { get; }

    /// <summary><see cref="FilePath"/> and any other directories joined with it.</summary>
    internal IReadOnlyList<string> Paths { get; private init; }

    /// <summary>The selected time range of the stored signal.</summary>
    internal RecordingRange TimeRange { get; } = RecordingRange.Full;

    /// <summary>The time zone in which times are displayed.</summary>
    internal TimeZoneInfo Zone { get; }

    /// <summary>False if the time zone of the file's timestamps is unknown.</summary>
    internal bool HasZone { get; }

    /// <summary>The paths of all files that the recording reads.</summary>
    internal IEnumerable<string> Files =>
        RecordingFormats.ResolvePath(FilePath) is { } file ? source.Files.Prepend(file).Distinct() : source.Files;

    /// <summary>The files of a bed's directory, ordered by start time. Empty for any other recording.</summary>
    internal IReadOnlyList<BedFile> BedFiles => (source as JoinedSource)?.BedFiles ?? [];

    internal string Format => source.Format;

    internal IReadOnlyList<StoredSignal> Signals => source.Signals;

    /// <summary>A WFDB header's comment lines, without their #.</summary>
    internal IReadOnlyList<string> Comments => source.Comments;

    /// <summary>The reason that channel selection failed, or null. Only an inspected recording can have one.</summary>
    internal string? ErrorMessage { get; }

    /// <summary>
    /// Opens a recording. A WFDB record is specified by its .hea file, its .dat file or its name without an extension.
    /// A bed directory recorded by the monitor is joined into one recording, with gaps preserved.
    /// </summary>
    /// <exception cref="InputException">The file is missing, corrupt or ambiguous.</exception>
    public static Recording Open(string path, RecordingOptions? options = null) =>
        Inspect(path, options).EnsureUsable();

    /// <summary>
    /// Returns the selected channels in physical units, interleaved in time order. Each enumeration starts from the
    /// beginning and reuses its buffers. A gap is a run of NaN or a discontinuity in the index.
    /// </summary>
    /// <exception cref="InputException">Corrupt data is encountered during enumeration.</exception>
    public IEnumerable<SampleBlock> ReadBlocks()
    {
        using var reader =
            (TimeRange == RecordingRange.Full ? source.Read(selected) : ReadRange(TimeRange)).GetEnumerator();
        lock (readers)
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            readers.Add(reader);
        }

        try
        {
            Func<bool> moveNext = reader.MoveNext;

            // A bed can be unoccupied for days between its files, so the gap limit does not apply.
            var gapLimit = source is JoinedSource ? null : new GapDurationLimit();
            while (FileErrors.WithPath(FilePath, moveNext))
            {
                gapLimit?.CheckBlock(reader.Current, FilePath);
                yield return reader.Current;
            }
        }
        finally
        {
            lock (readers)
                readers.Remove(reader);
        }
    }

    /// <summary>Closes the files of any incomplete enumeration.</summary>
    public void Dispose()
    {
        lock (readers)
        {
            disposed = true;
            readers.ForEach(reader => reader.Dispose());
        }
    }

    /// <summary>Opens a file even if none of its channels can be analysed.</summary>
    internal static Recording Inspect(string path, RecordingOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        options ??= new RecordingOptions();
        return FileErrors.WithPath(path, () => new Recording(path, options, warnings =>
            RecordingFormats.ResolvePath(path) is { } file ? RecordingFormats.Open(file, options, warnings)
            : Directory.Exists(path) ? RecordingFormats.Join([path], options, warnings)
            : throw new InputException("file not found.")));
    }

    /// <summary>Opens one path, or one bed's directories from several nodes, as one recording.</summary>
    internal static Recording Inspect(IReadOnlyList<string> paths, RecordingOptions options) =>
        paths is [var onlyPath]
            ? Inspect(onlyPath, options)
            : FileErrors.WithPath(paths[0], () =>
                new Recording(paths[0], options, warnings => RecordingFormats.Join(paths, options, warnings))
                {
                    Paths = paths,
                });

    internal static Recording Join(IReadOnlyList<string> paths, RecordingOptions options) =>
        Inspect(paths, options).EnsureUsable();

    /// <summary>Joins a bed's <paramref name="files"/>, ordered by start time, into one recording.</summary>
    internal static Recording Join(string directory, List<BedFile> files, RecordingOptions options) =>
        new Recording(directory, options, warnings => new JoinedSource(files, warnings)).EnsureUsable();

    /// <summary>Fills <paramref name="windows"/> with samples of the selected channels. Thread-safe.</summary>
    internal void FillWindows(IReadOnlyList<SignalWindow> windows)
    {
        static double GetStartSeconds(SignalWindow window) => window.Index / window.Channel.RateHz;
        static double GetEndSeconds(SignalWindow window) =>
            (window.Index + window.Samples.Length + 1) / window.Channel.RateHz;

        // A non-seekable file is read once for all windows.
        foreach (var grouping in windows.GroupBy(window => source.CanSeek ? Math.Round(GetStartSeconds(window)) : 0))
        {
            var group = grouping.ToList();
            var range = TimeRange with
            {
                ToSeconds = Math.Min(TimeRange.ToSeconds, TimeRange.FromSeconds + group.Max(GetEndSeconds)),
            };
            FileErrors.WithPath(FilePath, () =>
            {
                foreach (var block in ReadRange(range, Math.Max(0, group.Min(GetStartSeconds))))
                    group.ForEach(window => window.CopyFrom(block));
                return group;
            });
        }
    }

    /// <summary>Returns the annotations of an EDF+ or BDF+ file, relative to the start of the full file.</summary>
    internal List<Annotation> ReadAnnotations() =>
        FileErrors.WithPath(FilePath, () => source.ReadAnnotations().ToList());

    private Recording EnsureUsable() =>
        ErrorMessage is null ? this : throw new InputException($"{FilePath}: {ErrorMessage}");

    private IEnumerable<SampleBlock> ReadRange(RecordingRange range, double skippedSeconds = 0)
    {
        // If the options override the rate, convert the time to the file's time base.
        double storedSeconds = selected.Min(selection =>
            (range.FromSeconds + skippedSeconds) * selection.Channel.RateHz / Channels[selection.Index].RateHz);
        return range.SliceBlocks(source.ReadFrom(selected, storedSeconds > 0 ? storedSeconds : 0), selected.Length);
    }
}
