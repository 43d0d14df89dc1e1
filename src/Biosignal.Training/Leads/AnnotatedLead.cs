using Biosignal.Signals;

namespace Biosignal.Training.Leads;

/// <summary>One ECG lead in memory with its reference beats, for evaluation and data augmentation.</summary>
internal sealed record AnnotatedLead(Channel Channel, float[] Samples, ReferenceBeats Beats)
{
    private const double HalfQrsSeconds = 0.08;

    /// <summary>Ranges without beat annotations: fibrillation, and both ends of a partially annotated record.</summary>
    public (double From, double To)[] UnscoredRanges { get; init; } = [];

    public double Seconds => Samples.Length / Channel.RateHz;

    public bool IsScored(double seconds) =>
        !Array.Exists(UnscoredRanges, range => seconds >= range.From && seconds <= range.To);

    /// <summary>Returns the median peak-to-peak amplitude of the complexes, or 0 if there are none.</summary>
    public float GetMedianQrsAmplitude()
    {
        int halfWidth = (int)(HalfQrsSeconds * Channel.RateHz);
        float[] amplitudes =
        [
            .. Beats.Seconds
                .Select(seconds => (int)(seconds * Channel.RateHz))
                .Where(peak => peak >= halfWidth && peak + halfWidth < Samples.Length)
                .Select(peak => Samples[(peak - halfWidth)..(peak + halfWidth)])
                .Select(complex => complex.Max() - complex.Min())
                .Order(),
        ];
        return amplitudes.Length == 0 ? 0 : amplitudes[amplitudes.Length / 2];
    }

    /// <summary>
    /// Returns the same samples at the nearest integer sample rate that multiplies the duration by
    /// <paramref name="factor"/>.
    /// </summary>
    public AnnotatedLead Stretch(double factor)
    {
        double rateHz = Math.Round(Channel.RateHz / factor);
        return MapAnnotationTimes(seconds => seconds * Channel.RateHz / rateHz) with
        {
            Channel = Channel with { RateHz = rateHz },
        };
    }

    /// <summary>Returns a copy of a time range of the lead, with the beats in that range.</summary>
    public AnnotatedLead Slice(double fromSeconds, double seconds)
    {
        int start = (int)(fromSeconds * Channel.RateHz);
        int end = Math.Min(Samples.Length, start + (int)(seconds * Channel.RateHz));
        var shifted = MapAnnotationTimes(time => time - (start / Channel.RateHz));
        return shifted with
        {
            Samples = Samples[start..end],
            Beats = shifted.Beats.Where(time => time >= 0 && time < seconds),
        };
    }

    /// <summary>
    /// Returns the same samples with every annotation time mapped through <paramref name="mapTime"/>.
    /// </summary>
    public AnnotatedLead MapAnnotationTimes(Func<double, double> mapTime) => this with
    {
        Beats = new ReferenceBeats(Beats.All.Select(beat => beat with { Seconds = mapTime(beat.Seconds) })),
        UnscoredRanges = [.. UnscoredRanges.Select(range => (mapTime(range.From), mapTime(range.To)))],
    };
}
