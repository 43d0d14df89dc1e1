using Biosignal.Analysis.Events;
using Biosignal.Recordings.Formats;

namespace Biosignal.Training.Rhythm;

/// <summary>The changes of rhythm in a record's annotations, such as "(AFIB".</summary>
internal sealed class RhythmAnnotations(IEnumerable<Annotation> annotations)
{
    private readonly Annotation[] changes =
    [
        .. annotations.Where(annotation => annotation.Symbol == "+" && annotation.Note.StartsWith('(')),
    ];

    public bool IsEmpty => changes.Length == 0;

    /// <summary>
    /// Returns the fraction of <paramref name="epoch"/> that is atrial fibrillation, or null if it overlaps flutter,
    /// which belongs to neither class.
    /// </summary>
    public double? GetFibrillationFraction(EpochEvent epoch) =>
        GetOverlapSeconds("(AFL", epoch) > 0 ? null : GetOverlapSeconds("(AFIB", epoch) / epoch.Duration;

    private double GetOverlapSeconds(string rhythm, EpochEvent epoch)
    {
        double seconds = 0;
        for (int i = 0; i < changes.Length; i++)
        {
            double end = i + 1 < changes.Length ? changes[i + 1].Seconds : double.PositiveInfinity;
            if (changes[i].Note.AsSpan().Trim().SequenceEqual(rhythm))
                seconds += Math.Max(0, Math.Min(end, epoch.T + epoch.Duration) - Math.Max(changes[i].Seconds, epoch.T));
        }

        return seconds;
    }
}
