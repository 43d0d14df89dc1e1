using Biosignal.Analysis.Events;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Beats;

/// <summary>
/// Resequences a subject's P waves and complexes into synthetic rhythms. Long ectopic runs, sick sinus syndrome and
/// atrial fibrillation each occur in only a few training records, so a model would otherwise confound them with those
/// subjects.
/// </summary>
internal sealed class ResequencedLead
{
    private const double AtrialStartSeconds = -0.28;
    private const double ComplexStartSeconds = -0.07;
    private const double WideComplexStartSeconds = -0.13;
    private const double ComplexEndSeconds = 0.44;

    private readonly AnnotatedLead source;
    private readonly Random random;
    private readonly int[] conductedIndices;
    private readonly int[] ventricularIndices;
    private readonly float[] samples;
    private readonly List<ReferenceBeat> beats = [];
    private double currentSeconds = 1;
    private int nextConducted;

    private ResequencedLead(AnnotatedLead source, double lengthSeconds, Random random)
    {
        this.source = source;
        this.random = random;
        var sourceBeats = source.Beats.All;
        int[] isolatedIndices =
        [
            .. Enumerable
                .Range(0, sourceBeats.Count)
                .Where(i =>
                    i > 1
                    && i < sourceBeats.Count - 2
                    && sourceBeats[i].Seconds > 1
                    && sourceBeats[i].Seconds < source.Seconds - 1
                    && GetPrecedingRrSeconds(i + 1) > 0.55),
        ];
        conductedIndices =
            [.. isolatedIndices.Where(i => IsConducted(i) && IsConducted(i - 1) && GetPrecedingRrSeconds(i) > 0.62)];
        ventricularIndices = [.. isolatedIndices.Where(i => sourceBeats[i].Label == BeatLabel.V)];
        samples = new float[(int)(lengthSeconds * source.Channel.RateHz)];

        bool IsConducted(int i) => sourceBeats[i].Label is BeatLabel.N or BeatLabel.L or BeatLabel.R;
    }

    private double EndSeconds => (samples.Length / source.Channel.RateHz) - 1;

    /// <summary>
    /// Returns a resequenced lead, or null if <paramref name="source"/> has fewer than 100 conducted beats that do not
    /// overlap their neighbours.
    /// </summary>
    public static AnnotatedLead? Create(AnnotatedLead source, double lengthSeconds, Random random)
    {
        var lead = new ResequencedLead(source, lengthSeconds, random);
        if (lead.conductedIndices.Length < 100)
            return null;

        bool isSickSinus = random.NextDouble() < 0.2;
        double sinusSeconds = isSickSinus
            ? random.NextUniform(1.2, 2.1)
            : Math.Exp(random.NextUniform(Math.Log(0.43), Math.Log(1.25)));
        lead.nextConducted = random.Next(lead.conductedIndices.Length);
        while (lead.currentSeconds < lead.EndSeconds)
        {
            var sinus = SyntheticRhythm.GenerateSinus(random, sinusSeconds, isSickSinus);
            double rhythmDraw = random.NextDouble();
            double startSeconds = lead.currentSeconds;
            double wavePeriodSeconds = random.NextUniform(0.17, 0.27);
            double rrVariability = random.NextUniform(0.01, 0.08);
            lead.AppendEpisode(rhythmDraw switch
            {
                < 0.08 => SyntheticRhythm.GenerateFlutter(random, wavePeriodSeconds),
                < 0.28 => SyntheticRhythm.GenerateFibrillation(random),
                < 0.48 =>
                    sinus.Select(interval => (interval * Math.Exp(rrVariability * random.NextNormal()), Origin.Sinus)),
                < 0.58 when startSeconds > 30 => SyntheticRhythm
                    .GenerateVentricularTachycardia(random)
                    .Take(random.Next(20, 400))
                    .Concat(sinus.Select(interval => (interval, Origin.Sinus))),
                _ => new SyntheticRhythm(random).InsertEctopicBeats(sinus),
            });
            if (rhythmDraw < 0.28)
                lead.AddAtrialWaves(startSeconds, wavePeriodSeconds, isRegular: rhythmDraw < 0.08);
        }

        return new AnnotatedLead(source.Channel, lead.samples, new ReferenceBeats(lead.beats));
    }

    private double GetPrecedingRrSeconds(int beatIndex) =>
        source.Beats.All[beatIndex].Seconds - source.Beats.All[beatIndex - 1].Seconds;

    private void AppendEpisode(IEnumerable<(double RrSeconds, Origin Origin)> rhythm)
    {
        double episodeEndSeconds = currentSeconds + random.NextUniform(40, 200);

        // One ectopic focus per episode, with its own P wave amplitude, polarity and PR interval.
        double ectopicGain = random.NextUniform(-1, 1);
        double ectopicShiftSeconds = random.NextUniform(-0.03, 0.05);
        int focus = random.Next(Math.Max(1, ventricularIndices.Length));
        int morphologyCount = random.Next(1, 4);
        foreach (var (rrSeconds, origin) in rhythm)
        {
            if ((currentSeconds += rrSeconds) >= EndSeconds)
                return;

            if (origin == Origin.Ventricular && ventricularIndices.Length > 0)
            {
                AddSegment(
                    ventricularIndices[(focus + random.Next(morphologyCount)) % ventricularIndices.Length],
                    WideComplexStartSeconds,
                    ComplexEndSeconds,
                    1,
                    0);
                beats.Add(new ReferenceBeat(currentSeconds, BeatLabel.V));
            }
            else
            {
                int beatIndex = conductedIndices[nextConducted++ % conductedIndices.Length];
                var (gain, shiftSeconds) = origin switch
                {
                    Origin.Sinus => (1, 0),
                    Origin.Fibrillation => (random.NextUniform(-0.5, 0.5), random.NextUniform(-0.15, 0.1)),
                    _ => (ectopicGain, ectopicShiftSeconds),
                };
                AddSegment(beatIndex, AtrialStartSeconds, ComplexStartSeconds, gain, shiftSeconds);
                AddSegment(
                    beatIndex,
                    ComplexStartSeconds,
                    Math.Min(ComplexEndSeconds, GetPrecedingRrSeconds(beatIndex + 1) - 0.22),
                    1,
                    0);
                beats.Add(
                    new ReferenceBeat(
                        currentSeconds,
                        origin is Origin.Sinus or Origin.Fibrillation ? BeatLabel.N : BeatLabel.S));
            }

            if (currentSeconds >= episodeEndSeconds && origin is Origin.Sinus or Origin.Fibrillation)
                return;
        }
    }

    /// <summary>
    /// Adds large regular flutter waves, or small irregular fibrillation waves, up to the current time.
    /// </summary>
    private void AddAtrialWaves(double fromSeconds, double wavePeriodSeconds, bool isRegular)
    {
        double rateHz = source.Channel.RateHz;
        double phase = 0;
        double rateFactor = 1;
        double amplitude =
            source.GetMedianQrsAmplitude() * (isRegular ? random.NextUniform(0.03, 0.15) : random.NextUniform(0, 0.05));
        for (int i = (int)(fromSeconds * rateHz); i < Math.Min(samples.Length, currentSeconds * rateHz); i++)
        {
            if ((phase += rateFactor / (wavePeriodSeconds * rateHz)) >= 1)
            {
                phase -= 1;
                rateFactor = isRegular ? 1 : random.NextUniform(0.9, 2);
            }
            samples[i] += (float)(amplitude * double.SinPi(2 * phase));
        }
    }

    /// <summary>
    /// Adds a segment of a source beat at the current time, linearly detrended so that both ends are zero.
    /// </summary>
    private void AddSegment(int beatIndex, double fromSeconds, double toSeconds, double gain, double shiftSeconds)
    {
        int ToSampleCount(double time) => (int)Math.Round(time * source.Channel.RateHz);
        var segment = source.Samples.AsSpan(
            ToSampleCount(source.Beats.All[beatIndex].Seconds) + ToSampleCount(fromSeconds),
            ToSampleCount(toSeconds) - ToSampleCount(fromSeconds) + 1);
        var target =
            samples.AsSpan(ToSampleCount(currentSeconds + shiftSeconds) + ToSampleCount(fromSeconds), segment.Length);
        for (int i = 0; i < segment.Length; i++)
            target[i] += (float)gain * (segment[i] - float.Lerp(segment[0], segment[^1], i / (segment.Length - 1f)));
    }
}
