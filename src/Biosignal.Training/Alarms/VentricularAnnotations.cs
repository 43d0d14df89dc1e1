using Biosignal.Analysis.Events;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Alarms;

internal readonly record struct TimeRange(double From, double To)
{
    public bool Overlaps(double from, double to) => From <= to && To >= from;
}

/// <summary>A record's annotations of ventricular rhythms.</summary>
/// <param name="Fibrillation">Episodes of ventricular fibrillation and flutter.</param>
/// <param name="Ambiguous">Fast rhythms that are hard to distinguish from flutter and are left unlabelled.</param>
/// <param name="Beats">The reference beats; empty if the record has only a true/false alarm label.</param>
internal sealed record VentricularAnnotations(
    IReadOnlyList<TimeRange> Fibrillation,
    IReadOnlyList<TimeRange> Ambiguous,
    ReferenceBeats Beats)
{
    // Some records do not annotate ventricular tachycardia, so it is inferred from five beats at over 150 bpm.
    private const int FastIntervalCount = 4;
    private const double FastRrSeconds = 0.4;

    /// <summary>True if the record has a true ventricular alarm but no annotation of when the rhythm occurs.</summary>
    public bool HasTrueVentricularAlarm { get; private init; }

    public bool HasVentricularBeats { get; } = Beats.All.Any(beat => beat.Label == BeatLabel.V);

    public static bool IsTrueVentricularAlarm(string path) =>
        ReadAlarmLabel(path) == true
        && WfdbHeader.Read(path).Comments[0].StartsWith("Ventricular", StringComparison.Ordinal);

    /// <summary>
    /// Returns the true/false alarm label of a PhysioNet Challenge 2015 record, or null for any other record.
    /// </summary>
    public static bool? ReadAlarmLabel(string path) => WfdbHeader.Read(path).Comments switch
    {
        [_, "True alarm", ..] => true,
        [_, "False alarm", ..] => false,
        _ => null,
    };

    public static bool Exist(string path) =>
        path.EndsWith(".hea", StringComparison.OrdinalIgnoreCase)
        && (File.Exists(Path.ChangeExtension(path, "atr")) || ReadAlarmLabel(path) is not null);

    public static VentricularAnnotations Read(string path)
    {
        if (!Exist(path))
            throw new InputException($"{path} has no .atr file and no true/false alarm label in its header.");
        if (ReadAlarmLabel(path) is { } isTrue)
        {
            return new([], isTrue ? [new(0, double.PositiveInfinity)] : [], new([]))
            {
                HasTrueVentricularAlarm = IsTrueVentricularAlarm(path),
            };
        }

        var annotations = WfdbAnnotations.Read(Path.ChangeExtension(path, "atr"));
        var bracketedRanges = FindRanges(
            annotations.Where(annotation => annotation.Symbol is "[" or "]"),
            annotation => annotation.Symbol == "[");
        var rhythms = annotations.Where(annotation => annotation.Symbol == "+").ToList();
        double[] beats =
            [.. annotations.Where(annotation => annotation.IsBeat).Select(annotation => annotation.Seconds)];
        var fastRanges = beats
            .Zip(beats.Skip(FastIntervalCount), (from, to) => new TimeRange(from, to))
            .Where(run => run.To - run.From < FastIntervalCount * FastRrSeconds);
        return new(
            bracketedRanges.Count > 0
                ? bracketedRanges
                : FindRanges(rhythms, annotation => annotation.Note.Trim() is "(VF" or "(VFIB" or "(VFL"),
            [
                .. FindRanges(rhythms, annotation => annotation.Note.StartsWith("(V", StringComparison.Ordinal)),
                .. bracketedRanges.Count > 0 ? fastRanges : [],
            ],
            ReferenceBeats.FromAnnotations(annotations));
    }

    /// <summary>
    /// Returns 1 for a window inside fibrillation, 0 for one at least 3 s from it and outside the ambiguous ranges, and
    /// null otherwise.
    /// </summary>
    public int? GetFibrillationLabel(double from, double to)
    {
        // Annotations often lag the event by a few seconds.
        const double ToleranceSeconds = 0.5, MarginSeconds = 3;
        if (Fibrillation.Any(episode => episode.From <= from + ToleranceSeconds && episode.To >= to))
            return 1;
        return Fibrillation.Any(episode => episode.Overlaps(from - MarginSeconds, to + MarginSeconds))
            || Ambiguous.Any(run => run.Overlaps(from, to))
            ? null
            : 0;
    }

    /// <summary>
    /// Returns 1 if a ventricular run is in progress or has just ended at <paramref name="seconds"/>, 0 if there is
    /// none nearby, and null if ambiguous.
    /// </summary>
    public int? GetRunLabel(double seconds)
    {
        // Fibrillation usually begins as a run. After the onset, the fibrillation detector handles it.
        const double OnsetFromSeconds = 2, OnsetToSeconds = 6, ContextSeconds = 5;
        if (HasTrueVentricularAlarm
            || Fibrillation.Any(episode =>
                seconds > episode.From + OnsetFromSeconds
                && seconds < Math.Min(episode.To + 1, episode.From + OnsetToSeconds)))
        {
            return 1;
        }

        // If every beat is labelled N, the record's beats may be unclassified.
        if (Fibrillation.Any(episode => episode.Overlaps(seconds - ContextSeconds, seconds + ContextSeconds))
            || (Beats.All.Count > 0 && Beats.All.All(beat => beat.Label == BeatLabel.N)))
        {
            return null;
        }

        string recentLabels = string.Concat(
            Beats
                .All.Where(beat => beat.Seconds < seconds && beat.Seconds > seconds - ContextSeconds)
                .Select(beat => beat.Label is BeatLabel.V or BeatLabel.F ? 'V' : '-'));
        if (recentLabels.EndsWith("VVV", StringComparison.Ordinal)
            && recentLabels.TakeLast(5).Count(beat => beat == 'V') >= 4)
        {
            return 1;
        }

        return recentLabels.Contains("VVV", StringComparison.Ordinal)
            || Ambiguous.Any(run => run.Overlaps(seconds - ContextSeconds, seconds))
            ? null
            : 0;
    }

    private static List<TimeRange> FindRanges(IEnumerable<Annotation> annotations, Func<Annotation, bool> isRangeStart)
    {
        var ranges = new List<TimeRange>();
        foreach (var annotation in annotations)
        {
            bool isOpen = ranges is [.., { To: double.PositiveInfinity }];
            if (isRangeStart(annotation) && !isOpen)
                ranges.Add(new(annotation.Seconds, double.PositiveInfinity));
            else if (!isRangeStart(annotation) && isOpen)
                ranges[^1] = ranges[^1] with { To = annotation.Seconds };
        }

        return ranges;
    }
}
