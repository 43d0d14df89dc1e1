namespace Biosignal.Training.Beats;

internal enum Origin
{
    Sinus,
    Atrial,
    Ventricular,

    /// <summary>Conducted from fibrillating or fluttering atria: a normal complex with no P wave.</summary>
    Fibrillation,
}

/// <summary>Inserts ectopic beats into a sinus rhythm: isolated, in bigeminy or trigeminy, or in runs.</summary>
internal sealed class SyntheticRhythm(Random random)
{
    private readonly Origin origin = random.NextDouble() < 0.6 ? Origin.Atrial : Origin.Ventricular;
    private readonly double meanEctopicRunLength = random.NextDouble() switch
    {
        < 0.5 => 1,
        < 0.8 => random.NextUniform(1.3, 6),
        _ => Math.Exp(random.NextUniform(1.8, 5.3)),
    };
    private readonly double meanSinusRunLength = Math.Exp(random.NextUniform(0, 2.7));
    private readonly bool isPatterned = random.NextDouble() < 0.35;
    private readonly double couplingRatio = random.NextUniform(0.45, 0.85);
    private readonly double jitter = random.NextUniform(0.005, 0.05);
    private readonly double recoveryRatio = random.NextUniform(1, 1.25);

    /// <summary>
    /// Generates sinus intervals with slow drift and respiratory sinus arrhythmia. <paramref name="isSickSinus"/>
    /// increases the beat-to-beat variability.
    /// </summary>
    public static IEnumerable<double> GenerateSinus(Random random, double meanSeconds, bool isSickSinus)
    {
        double respiratoryDepth = 0.16 * Math.Pow(random.NextDouble(), 2);
        double breathSeconds = random.NextUniform(3, 9);
        double drift = 0;
        double phase = 0;
        double rrVariability = isSickSinus
            ? random.NextUniform(0.03, 0.2)
            : random.NextUniform(0.003, 0.015) + (0.2 * respiratoryDepth);
        while (true)
        {
            drift = (0.95 * drift) + (0.012 * random.NextNormal());
            double interval =
                meanSeconds
                * Math.Exp(drift + (respiratoryDepth * Math.Sin(phase)) + (rrVariability * random.NextNormal()));
            phase += 2 * Math.PI * interval / breathSeconds * random.NextUniform(0.7, 1.3);
            yield return interval;
        }
    }

    public static IEnumerable<(double RrSeconds, Origin Origin)> GenerateFibrillation(Random random)
    {
        double meanSeconds = random.NextUniform(0.45, 1.1);
        double rrVariability = random.NextUniform(0.13, 0.3);
        while (true)
        {
            yield return (
                0.22 + ((meanSeconds - 0.22) * Math.Exp(1.3 * rrVariability * random.NextNormal())),
                Origin.Fibrillation);
        }
    }

    public static IEnumerable<(double RrSeconds, Origin Origin)> GenerateVentricularTachycardia(Random random)
    {
        double meanSeconds = random.NextUniform(0.3, 0.58);
        double rrVariability = random.NextUniform(0.005, 0.04);
        while (true)
            yield return (meanSeconds * Math.Exp(rrVariability * random.NextNormal()), Origin.Ventricular);
    }

    /// <summary>
    /// Generates flutter of period <paramref name="wavePeriodSeconds"/> with 2:1, 3:1 or 4:1 conduction.
    /// </summary>
    public static IEnumerable<(double RrSeconds, Origin Origin)> GenerateFlutter(
        Random random,
        double wavePeriodSeconds)
    {
        double changeProbability = random.NextUniform(0.05, 0.8);
        for (int conductionRatio = 2; ; conductionRatio =
            random.NextDouble() < changeProbability ? random.Next(2, 5) : conductionRatio)
        {
            yield return (wavePeriodSeconds * (conductionRatio + (0.15 * random.NextNormal())), Origin.Fibrillation);
        }
    }

    /// <summary>
    /// Yields each beat's preceding interval and origin, until <paramref name="sinusSeconds"/> is exhausted.
    /// </summary>
    public IEnumerable<(double RrSeconds, Origin Origin)> InsertEctopicBeats(IEnumerable<double> sinusSeconds)
    {
        int remainingSinusBeats = 2, remainingEctopicBeats = 0;
        double pauseSeconds = double.NaN;
        foreach (double sinus in sinusSeconds)
        {
            if (remainingEctopicBeats > 0)
            {
                // An ectopic focus has its own rate, so its interval does not lengthen with a slow sinus rate.
                double interval =
                    Math.Max(0.28, couplingRatio * Math.Min(sinus, 1.1) * Math.Exp(jitter * random.NextNormal()));
                remainingEctopicBeats--;

                // An atrial beat resets the sinus node. A single ventricular one does not, so a compensatory pause
                // follows.
                pauseSeconds =
                    origin == Origin.Ventricular && double.IsNaN(pauseSeconds)
                        ? sinus - interval
                        : (recoveryRatio - 1) * sinus;
                yield return (interval, origin);
                continue;
            }

            yield return (sinus + (double.IsNaN(pauseSeconds) ? 0 : pauseSeconds), Origin.Sinus);
            pauseSeconds = double.NaN;
            if (--remainingSinusBeats == 0)
            {
                remainingEctopicBeats = DrawRunLength(meanEctopicRunLength);
                remainingSinusBeats =
                    isPatterned ? (int)Math.Sqrt(meanSinusRunLength) : DrawRunLength(meanSinusRunLength);
            }
        }
    }

    private int DrawRunLength(double mean) => 1 + (int)((-(mean - 1) * Math.Log(1 - random.NextDouble())) + 0.5);
}
