using Biosignal.Recordings.Formats;

namespace Biosignal.Recordings.Joining;

/// <summary>
/// Positions the files of one directory so that none hides another's samples. The newest file keeps its recorded time,
/// and earlier files move by whole seconds where a fast source or a clock step makes their times inconsistent.
/// </summary>
internal static class BedTimeline
{
    // A stream ends after 300 s without samples, so a longer jump within a stream is a clock step and not a stall.
    private const double MaxStallSeconds = 310;

    // A stream's files of different rates roll over within this time of each other.
    private const double RolloverToleranceSeconds = 2;

    // Exceeds the records of missing samples that are appended to a file for its last annotations.
    private const double MaxPaddingSeconds = 10;

    /// <summary>Sets the start of each of <paramref name="files"/> that has a stream id.</summary>
    public static void AlignFiles(List<BedFile> files, List<StreamListEntry> streamList, WarningList warnings)
    {
        var listed = streamList.Index().ToDictionary(entry => entry.Item.Stream);
        foreach (var file in files)
            file.IsListed = file.Stream is not null && listed.ContainsKey(file.Stream);

        // Unlisted streams are older than listed ones. The end of a fast upload is dated correctly; its start is not.
        var streams = files.Where(file => file.Stream is not null)
            .GroupBy(file => file.Stream!)
            .OrderBy(stream => listed.TryGetValue(stream.Key, out var entry) ? entry.Index : -1)
            .ThenBy(stream => stream.MaxBy(file => file.FirstSeconds)!.End);

        // Two nodes can record the same samples, so their files may overlap.
        foreach (var nodeStreams in streams.GroupBy(stream => listed.GetValueOrDefault(stream.Key).Item?.Node ?? ""))
        {
            BedFile? nextFile = null;
            foreach (var stream in nodeStreams.Reverse())
            {
                BedFile[] streamFiles = [.. stream.OrderBy(file => file.FirstSeconds)];
                AlignBySampleIndex(streamFiles);
                if (nextFile is not null)
                    MoveBefore(streamFiles, nextFile.Start, warnings);
                nextFile = streamFiles[0];
            }
        }
    }

    /// <summary>Makes a stream's files contiguous, except for stalls, which its source did not count.</summary>
    private static void AlignBySampleIndex(BedFile[] files)
    {
        BedFile[] series = [.. files.GroupBy(file => file.RateHz).MaxBy(group => group.Sum(file => file.Seconds))!];
        var stalls = series.Zip(series[1..])
            .Select(pair => (pair.Second.FirstSeconds, Seconds: GetOriginChange(pair.First, pair.Second)))
            .Where(stall => stall.Seconds is > 0 and <= MaxStallSeconds)
            .ToList();
        foreach (var file in files)
        {
            double laterStallSeconds = stalls
                .Where(stall => stall.FirstSeconds > file.FirstSeconds + RolloverToleranceSeconds
                    || (file.RateHz == series[0].RateHz && stall.FirstSeconds > file.FirstSeconds))
                .Sum(stall => stall.Seconds);
            file.Start = file.RecordedStart.AddSeconds(GetOriginChange(file, series[^1]) - laterStallSeconds);
        }
    }

    /// <summary>
    /// Returns how much later the monitor dated the stream's first sample when it wrote the second file.
    /// </summary>
    private static double GetOriginChange(BedFile first, BedFile second) =>
        Math.Round(
            (second.RecordedStart - first.RecordedStart).TotalSeconds - (second.FirstSeconds - first.FirstSeconds));

    /// <summary>
    /// Moves a stream so that it ends at <paramref name="nextStart"/>, if it ends later, or so much earlier that the
    /// recording could not be opened.
    /// </summary>
    private static void MoveBefore(BedFile[] files, DateTimeOffset nextStart, WarningList warnings)
    {
        double gapSeconds = (nextStart - files.Max(file => file.End)).TotalSeconds;
        if (gapSeconds is >= 0 and < RecordingLimits.MaxSeconds)
            return;

        bool overlapsOnlyPadding = gapSeconds is < 0 and > -MaxPaddingSeconds
            && files.All(file => file.End <= nextStart || !HasSamplesAfter(file, nextStart));
        if (overlapsOnlyPadding)
            return;

        foreach (var file in files)
            file.Start = file.Start.AddSeconds(Math.Floor(gapSeconds));
        if (Math.Abs(gapSeconds) > MaxPaddingSeconds)
        {
            warnings.Add(
                "the files' times are inconsistent, as after a fast replay or a clock step; "
                + "earlier streams were redated to precede later ones.");
        }
    }

    private static bool HasSamplesAfter(BedFile file, DateTimeOffset time) =>
        file.Source.Signals.Index().Any(signal =>
        {
            long index = (long)Math.Round((time - file.Start).TotalSeconds * file.RateHz);
            return new ChannelSegment(file, signal.Index, signal.Item.Channel, 0)
                .ReadFrom(index)
                .Any(block => block.EndIndex > index);
        });
}
