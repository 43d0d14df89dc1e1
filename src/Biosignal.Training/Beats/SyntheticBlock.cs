using Biosignal.Analysis.Events;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Beats;

/// <summary>
/// Adds a synthetic bundle branch block to a subject's narrow beats, following the textbook criteria. Public databases
/// contain about a dozen subjects with a block, and a network trained only on those overfits to them.
/// </summary>
internal sealed class SyntheticBlock
{
    // The half-width of a narrow complex around its peak.
    private const double HalfComplexSeconds = 0.055;
    private const double RepolarisationSeconds = 0.3;

    private readonly List<Wave> waves = [];

    private SyntheticBlock(BeatLabel label) => Label = label;

    public BeatLabel Label { get; }

    /// <summary>
    /// Creates a right bundle branch block: the original complex, followed by the slow, sometimes notched wave of
    /// delayed right ventricular activation, 120 to 170 ms in total.
    /// </summary>
    public static SyntheticBlock CreateRight(Random random)
    {
        var block = new SyntheticBlock(BeatLabel.R);
        double start = random.NextUniform(0.005, 0.03);
        double end = random.NextUniform(0.082, 0.125);

        // A broad S in most leads; a second R where the lead faces the right ventricle.
        double amplitude =
            Math.Exp(random.NextUniform(Math.Log(0.14), Math.Log(0.9))) * (random.NextDouble() < 0.93 ? -1 : 0.7);
        block.waves.Add(
            new Wave(start, end - start, amplitude, random.NextUniform(0.6, 1.2), random.NextUniform(0.7, 1.3)));
        if (random.NextDouble() < 0.3)
        {
            block.waves.Add(
                new Wave(
                    start + ((end - start) * random.NextUniform(0.1, 0.4)),
                    0.4 * (end - start),
                    -amplitude * random.NextUniform(0.3, 1.2),
                    1,
                    2));
        }
        block.waves.Add(new Wave(end, RepolarisationSeconds, -amplitude * random.NextUniform(0, 0.3), 1.3, 1.5));
        return block;
    }

    /// <summary>
    /// Creates a left bundle branch block: a slow, often notched complex of 120 to 170 ms that replaces the original,
    /// with a discordant ST segment.
    /// </summary>
    public static SyntheticBlock CreateLeft(Random random)
    {
        var block = new SyntheticBlock(BeatLabel.L);
        double start = -HalfComplexSeconds;
        double end = start + random.NextUniform(0.12, 0.17);
        if (random.NextDouble() < 0.35)
        {
            double initialSeconds = random.NextUniform(0.025, 0.04);
            block.waves.Add(new Wave(start, initialSeconds, -random.NextUniform(0.03, 0.45), 1, 1.3));
            start += 0.7 * initialSeconds;
        }

        double mainSeconds = Math.Max(0.085, (end - start) * Math.Min(1, random.NextUniform(0.62, 1.25)));
        block.waves.Add(new Wave(start, mainSeconds, 1, random.NextUniform(0.7, 1.6), random.NextUniform(1, 2.6)));
        if (random.NextDouble() < 0.6)
        {
            block.waves.Add(
                new Wave(
                    start + (mainSeconds * random.NextUniform(0.2, 0.55)),
                    mainSeconds * random.NextUniform(0.22, 0.35),
                    -random.NextUniform(0.05, 0.65),
                    1,
                    2));
        }
        if (end - start - mainSeconds > 0.015)
        {
            block.waves.Add(
                new Wave(
                    start + (0.85 * mainSeconds),
                    end - start - (0.85 * mainSeconds),
                    -random.NextUniform(0.05, 0.8),
                    random.NextUniform(0.7, 1.1),
                    1.3));
        }
        block.waves.Add(
            new Wave(
                end - 0.02,
                RepolarisationSeconds,
                -random.NextUniform(-0.08, 0.2),
                random.NextUniform(0.6, 1.4),
                0.7));
        return block;
    }

    /// <summary>
    /// Creates a negative control with no block: a brief s wave and an ST shift, so that the presence of synthetic
    /// waves does not leak the label.
    /// </summary>
    public static SyntheticBlock CreateControl(Random random)
    {
        var block = new SyntheticBlock(BeatLabel.N);
        block.waves.Add(
            new Wave(
                random.NextUniform(0.005, 0.015),
                random.NextUniform(0.025, 0.04),
                -random.NextUniform(0, 0.6),
                1,
                1.3));
        block.waves.Add(
            new Wave(0.03, RepolarisationSeconds, random.NextUniform(-0.15, 0.1), random.NextUniform(0.6, 1.4), 0.7));
        return block;
    }

    /// <summary>
    /// Returns a copy of <paramref name="lead"/> with the block applied to each N or S beat whose time satisfies
    /// <paramref name="isSelected"/>.
    /// </summary>
    public AnnotatedLead ApplyTo(AnnotatedLead lead, Func<double, bool> isSelected)
    {
        double rateHz = lead.Channel.RateHz;
        int halfWidth = (int)Math.Round(HalfComplexSeconds * rateHz);
        int tailSamples = (int)(0.5 * rateHz);
        int GetSampleIndex(ReferenceBeat beat) => (int)Math.Round(beat.Seconds * rateHz);
        bool IsAltered(ReferenceBeat beat) =>
            beat.Label is BeatLabel.N or BeatLabel.S
            && isSelected(beat.Seconds)
            && GetSampleIndex(beat) >= halfWidth
            && GetSampleIndex(beat) + tailSamples < lead.Samples.Length;

        int[] peaks = [.. lead.Beats.All.Where(IsAltered).Select(GetSampleIndex)];
        if (peaks.Length == 0)
            return lead;

        float amplitude = peaks
            .Select(peak => GetMainDeflection(lead.Samples.AsSpan(peak - halfWidth, (2 * halfWidth) + 1)))
            .Order()
            .ElementAt(peaks.Length / 2);
        float[] waveform =
        [
            .. Enumerable
                .Range(-halfWidth, halfWidth + tailSamples)
                .Select(i => amplitude * (float)waves.Sum(wave => wave.GetValueAt(i / rateHz))),
        ];
        float[] samples = [.. lead.Samples];
        foreach (int peak in peaks)
        {
            var beat = samples.AsSpan(peak - halfWidth, waveform.Length);
            for (int i = 1; Label == BeatLabel.L && i < 2 * halfWidth; i++)
                beat[i] = float.Lerp(beat[0], beat[2 * halfWidth], i / (2f * halfWidth));
            for (int i = 0; i < beat.Length; i++)
                beat[i] += waveform[i];
        }

        var beats = lead.Beats.All.Select(beat =>
            IsAltered(beat) && beat.Label == BeatLabel.N ? beat with { Label = Label } : beat);
        return lead with { Samples = samples, Beats = new ReferenceBeats(beats) };
    }

    private static float GetMainDeflection(ReadOnlySpan<float> complex)
    {
        float max = 0, min = 0;
        foreach (float sample in complex)
        {
            max = Math.Max(max, sample - complex[0]);
            min = Math.Min(min, sample - complex[0]);
        }

        // The R wave counts as the main deflection unless the S wave is at least twice as deep.
        return max > -0.5f * min ? max : min;
    }

    /// <summary>A half sine. A skew under 1 moves its peak earlier, and a higher sharpness narrows the peak.</summary>
    private readonly record struct Wave(
        double StartSeconds,
        double Seconds,
        double Amplitude,
        double Skew,
        double Sharpness)
    {
        public double GetValueAt(double seconds) => (seconds - StartSeconds) / Seconds is > 0 and < 1 and double phase
            ? Amplitude * Math.Pow(Math.Sin(Math.PI * Math.Pow(phase, Skew)), Sharpness)
            : 0;
    }
}
