using Biosignal.Analysis.Events;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Wfdb;

namespace Biosignal.Training.Leads;

internal readonly record struct ReferenceBeat(double Seconds, BeatLabel Label);

/// <summary>
/// A recording's annotated beats, in the ANSI/AAMI EC57 classes, with left and right bundle branch block as separate
/// classes.
/// </summary>
internal sealed class ReferenceBeats(IEnumerable<ReferenceBeat> beats)
{
    public const string Extension = "atr";

    /// <summary>The EC57 tolerance for matching a detection to an annotation.</summary>
    public const double MatchToleranceSeconds = 0.15;

    // EC57 does not count a flutter wave as a beat, but a detection on one is ventricular rather than noise.
    private const string FlutterWave = "!";

    private readonly ReferenceBeat[] sortedBeats = [.. beats.OrderBy(beat => beat.Seconds)];

    public IReadOnlyList<ReferenceBeat> All => sortedBeats;

    /// <summary>The time of each beat, in order.</summary>
    public double[] Seconds => field ??= Array.ConvertAll(sortedBeats, beat => beat.Seconds);

    public static ReferenceBeats ReadForInput(TrainingInput input) =>
        FromAnnotations(WfdbAnnotations.Read(input.GetSiblingPath(Extension)));

    public static ReferenceBeats FromAnnotations(IEnumerable<Annotation> annotations) =>
        new(
            annotations
                .Where(annotation => annotation.IsBeat || annotation.Symbol == FlutterWave)
                .Select(annotation => new ReferenceBeat(annotation.Seconds, MapSymbolToLabel(annotation.Symbol))));

    /// <summary>Creates beats whose class is unknown or irrelevant.</summary>
    public static ReferenceBeats CreateUnclassified(IEnumerable<double> seconds) =>
        new(seconds.Select(time => new ReferenceBeat(time, BeatLabel.Q)));

    public ReferenceBeats Where(Func<double, bool> timeFilter) =>
        new(sortedBeats.Where(beat => timeFilter(beat.Seconds)));

    /// <summary>Returns the index of the beat that matches a detection at <paramref name="seconds"/>, or −1.</summary>
    public int FindMatchIndex(double seconds) =>
        GetSecondsToNearest(seconds) <= MatchToleranceSeconds ? FindNearestIndex(seconds) : -1;

    /// <summary>Returns the distance to the nearest beat, or positive infinity if there are no beats.</summary>
    public double GetSecondsToNearest(double seconds) =>
        sortedBeats.Length == 0 ? double.PositiveInfinity : Math.Abs(Seconds[FindNearestIndex(seconds)] - seconds);

    public BeatLabel? GetLabelAt(double seconds) =>
        FindMatchIndex(seconds) is >= 0 and int index ? sortedBeats[index].Label : null;

    private static BeatLabel MapSymbolToLabel(string symbol) => symbol switch
    {
        "N" or "e" or "j" or "B" or "n" => BeatLabel.N,
        "L" => BeatLabel.L,
        "R" => BeatLabel.R,
        "A" or "a" or "J" or "S" => BeatLabel.S,
        "V" or "E" or "r" or FlutterWave => BeatLabel.V,
        "F" => BeatLabel.F,
        _ => BeatLabel.Q,
    };

    private int FindNearestIndex(double seconds)
    {
        int nextIndex = Seconds.AsSpan().BinarySearch(seconds);
        nextIndex = nextIndex < 0 ? ~nextIndex : nextIndex;
        bool isPreviousNearer =
            nextIndex == sortedBeats.Length
            || (nextIndex > 0 && seconds - Seconds[nextIndex - 1] < Seconds[nextIndex] - seconds);
        return isPreviousNearer ? nextIndex - 1 : nextIndex;
    }
}
