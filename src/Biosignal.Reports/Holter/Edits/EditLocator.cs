using Biosignal.Recordings;
using Biosignal.Recordings.Joining;

namespace Biosignal.Reports.Holter.Edits;

/// <summary>
/// Keeps edits on their samples in a bed's directory, where a later stream can move an earlier one in time.
/// </summary>
internal sealed class EditLocator(Recording recording)
{
    private readonly IReadOnlyList<BedFile> files = recording.BedFiles;

    // The files of a stream have one origin, unless it stalled.
    private readonly StreamSpan[] currentSpans =
    [
        .. recording.BedFiles.Select(file => CreateSpan(file, file.Start))
            .GroupBy(span => (span.Stream, Math.Round(span.Origin, 1)))
            .Select(spans => spans.First() with { To = spans.Max(span => span.To) }),
    ];

    /// <summary>Returns <paramref name="edit"/> with the current positions of the streams that it touches.</summary>
    public Edit Anchor(Edit edit)
    {
        var spans = Array.FindAll(currentSpans, span => edit switch
        {
            RelabelEdit relabel => Array.Exists(relabel.Beats, span.Contains),
            ArtefactEdit artefact => artefact.From < span.To && artefact.To > span.From,
            _ => false,
        });
        return spans is [] ? edit : edit with { Streams = spans };
    }

    /// <summary>
    /// Returns <paramref name="edit"/> with current times: nothing if its files are absent, and several artefacts if
    /// the files of one have moved apart.
    /// </summary>
    public IEnumerable<Edit> Relocate(Edit edit)
    {
        if (edit.Streams is null && files.All(file => file.Start == file.RecordedStart))
            return [edit];

        var moves = GetMoves(edit.Streams ?? GetRecordedSpans());
        if (edit is RelabelEdit relabel)
        {
            double[] beats =
            [
                .. relabel.Beats
                    .Select(time => time + moves.Find(move => move.Span.Contains(time))?.Seconds)
                    .OfType<double>(),
            ];
            return beats is [] ? [] : [relabel with { Beats = beats }];
        }

        var artefact = (ArtefactEdit)edit;
        var parts = moves.Where(move => artefact.From < move.Span.To && artefact.To > move.Span.From)
            .GroupBy(move => Math.Round(move.Seconds))
            .ToList();
        return parts.Select((part, index) => artefact with
        {
            From = part.First().Seconds + (index == 0 ? artefact.From : part.Min(move => move.Span.From)),
            To = part.First().Seconds + (index == parts.Count - 1 ? artefact.To : part.Max(move => move.Span.To)),
        });
    }

    private static StreamSpan CreateSpan(BedFile file, DateTimeOffset start)
    {
        double from = (start - DateTimeOffset.UnixEpoch).TotalSeconds;
        return new StreamSpan(file.Stream ?? file.Name, from - file.FirstSeconds, from, from + file.Seconds);
    }

    /// <summary>
    /// Returns the positions at which earlier releases, whose edits name no stream, read their files.
    /// </summary>
    private IEnumerable<StreamSpan> GetRecordedSpans() =>
        (files.All(file => file.IsListed) ? files : files.Where(file => !file.IsListed))
            .Select(file => CreateSpan(file, file.RecordedStart));

    /// <summary>Returns how far each part of the spans has moved. Where they overlap, the earliest was shown.</summary>
    private List<Move> GetMoves(IEnumerable<StreamSpan> previousSpans)
    {
        var moves = new List<Move>();
        double shownUntil = double.NegativeInfinity;
        foreach (var previous in previousSpans.OrderBy(span => span.From))
        {
            foreach (var current in currentSpans.Where(span => span.Stream == previous.Stream))
            {
                double seconds = current.Origin - previous.Origin;
                double from = Math.Max(Math.Max(previous.From, shownUntil), current.From - seconds);
                double to = Math.Min(previous.To, current.To - seconds);
                if (from < to)
                    moves.Add(new Move(previous with { From = from, To = to }, seconds));
            }

            shownUntil = Math.Max(shownUntil, previous.To);
        }

        return moves;
    }

    private sealed record Move(StreamSpan Span, double Seconds);
}
