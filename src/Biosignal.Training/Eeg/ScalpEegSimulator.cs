using static Biosignal.Training.Eeg.WaveGenerator;

namespace Biosignal.Training.Eeg;

/// <summary>
/// Generates scalp EEG patterns absent from the Bonn data, at random within textbook ranges of frequency (Hz), duration
/// (s) and amplitude (µV): artefacts, normal wake and sleep rhythms, and slow rhythmic scalp seizures.
/// </summary>
internal sealed class ScalpEegSimulator(WaveGenerator generator)
{
    /// <summary>Generates waking background activity with unit RMS.</summary>
    public EegTrace GenerateBackground() => generator.GenerateNoise(0.4, generator.NextLogUniform(1.5, 4))
        .Mix(generator.GenerateNoise(2, 8).Scale(generator.NextLogUniform(0.3, 1.2)))
        .Mix(generator.GenerateNoise(8, generator.NextLogUniform(15, 50)).Scale(generator.NextLogUniform(0.15, 0.8)))
        .Mix(GenerateAlpha().WithRms(generator.NextLogUniform(0.1, 1.2)))
        .WithRms(1);

    /// <summary>Generates an artefact or a normal rhythm that is distinct from the background.</summary>
    public EegTrace GenerateNonSeizureActivity() =>
        generator.NextChoice(
            GenerateBlinks,
            GenerateBlinks,
            GenerateBlinks,
            GenerateEyeMovements,
            GenerateChewing,
            GenerateChewing,
            GenerateMuscle,
            GenerateElectrodePops,
            GenerateElectrodePops,
            GenerateMovement,
            GenerateEcgArtefact,
            GenerateAlpha,
            GenerateAlpha,
            GenerateAlpha,
            GenerateWalking,
            GeneratePoorContact,
            GenerateBroadbandNoise)();

    /// <summary>Generates a seizure with unit RMS.</summary>
    public EegTrace GenerateSeizure() =>
        generator.NextBernoulli(0.6) ? GenerateRhythmicSlowing() : GenerateSpikeAndWave();

    public EegTrace GenerateMuscle()
    {
        var muscle =
            generator.GenerateNoise(generator.NextUniform(12, 30), 70).Scale(generator.NextLogUniform(10, 150));
        return generator.NextBernoulli(0.5)
            ? muscle
            : Multiply(muscle, generator.GenerateNoise(0.1, generator.NextLogUniform(0.5, 4)));
    }

    public EegTrace GenerateMains()
    {
        double hz = generator.NextChoice(50, 60) + generator.NextUniform(-0.5, 0.5);
        return generator
            .GenerateRhythm(cycle => Math.Sin(Math.Tau * cycle), hz, hz, 0, 0.05)
            .Scale(generator.NextLogUniform(20, 2000));
    }

    private EegTrace GenerateRhythmicSlowing()
    {
        double hz = generator.NextLogUniform(2.3, 7);
        double secondHarmonic = generator.NextUniform(0.05, 0.55);
        double thirdHarmonic = secondHarmonic * generator.NextUniform(0, 0.7);
        double secondPhase = generator.NextUniform(0, Math.Tau);
        double thirdPhase = generator.NextUniform(0, Math.Tau);
        return generator.GenerateRhythm(
            cycle =>
                Math.Sin(Math.Tau * cycle)
                + (secondHarmonic * Math.Sin((2 * Math.Tau * cycle) + secondPhase))
                + (thirdHarmonic * Math.Sin((3 * Math.Tau * cycle) + thirdPhase)),
            hz,
            Math.Max(2, hz * generator.NextUniform(0.55, 1.05)),
            generator.NextUniform(0.04, 0.3),
            generator.NextUniform(0.1, 0.35));
    }

    private EegTrace GenerateSpikeAndWave()
    {
        double hz = generator.NextLogUniform(2, 5);
        double width = hz * generator.NextUniform(0.008, 0.022);
        double spikeAmplitude = generator.NextLogUniform(0.5, 2);
        double troughRatio = generator.NextUniform(0.2, 1.2);
        double secondSpikeRatio = generator.NextBernoulli(0.3) ? generator.NextUniform(0.4, 1) : 0;
        double EvaluateSpike(double cycle, double centre) =>
            spikeAmplitude
            * (EvaluateGaussian(cycle, centre, width)
                - (troughRatio * EvaluateGaussian(cycle, centre + (2 * width), 1.3 * width)));
        return generator.GenerateRhythm(
            cycle => EvaluateSpike(cycle, 0.15) + (secondSpikeRatio * EvaluateSpike(cycle, 0.15 + (4.5 * width)))
                + EvaluateGaussian(cycle, 0.66, 0.14),
            hz,
            hz * generator.NextUniform(0.7, 1),
            generator.NextUniform(0.03, 0.25),
            generator.NextUniform(0.05, 0.3));
    }

    // Sinusoidal at occipital sites, arch-shaped (mu rhythm) at central sites.
    private EegTrace GenerateAlpha()
    {
        double hz = generator.NextUniform(8, 12.5);
        double archRatio = generator.NextBernoulli(0.3) ? generator.NextUniform(0.1, 0.35) : 0;
        return generator
            .GenerateRhythm(
                cycle => Math.Sin(Math.Tau * cycle) + (archRatio * Math.Cos(2 * Math.Tau * cycle)),
                hz,
                hz,
                generator.NextUniform(0.04, 0.2),
                generator.NextUniform(0.2, 0.6))
            .Scale(generator.NextLogUniform(20, 130));
    }

    private EegTrace GenerateBlinks()
    {
        double riseSeconds = generator.NextUniform(0.035, 0.08);
        double fallSeconds = riseSeconds * generator.NextUniform(1.2, 2.5);
        double amplitudeUv = generator.NextLogUniform(60, 600);
        return generator.GeneratePulseTrain(
            generator.NextLogUniform(0.45, 3),
            generator.NextUniform(0.25, 0.8),
            0.9,
            () =>
            {
                double amplitude = amplitudeUv * generator.NextUniform(0.55, 1.3);
                return t => amplitude * EvaluateGaussian(t, 0.25, t < 0.25 ? riseSeconds : fallSeconds);
            }).ApplyHighPass(generator.NextLogUniform(0.05, 0.8));
    }

    private EegTrace GenerateEyeMovements()
    {
        double amplitudeUv = generator.NextLogUniform(40, 300);
        return generator.GeneratePulseTrain(generator.NextLogUniform(0.3, 2), 0.8, 2, () =>
        {
            double amplitude = amplitudeUv * generator.NextUniform(-1, 1);
            double holdSeconds = generator.NextLogUniform(0.2, 1.8);
            return t => amplitude * Math.Clamp(Math.Min(t, holdSeconds - t) / 0.05, 0, 1);
        });
    }

    private EegTrace GenerateChewing()
    {
        double period = generator.NextUniform(0.45, 1.1);
        double width = period * generator.NextUniform(0.07, 0.2);
        double amplitudeUv = generator.NextLogUniform(25, 250);
        var bursts = generator.GeneratePulseTrain(period, generator.NextUniform(0.03, 0.2), period, () =>
        {
            double amplitude = generator.NextUniform(0.7, 1.3);
            return t => amplitude * EvaluateGaussian(t, period / 2, width);
        });
        var glossokinetic =
            bursts.ApplyLowPass(generator.NextLogUniform(1.5, 6)).Scale(amplitudeUv * generator.NextUniform(0, 2));
        return Multiply(bursts, generator.GenerateNoise(generator.NextUniform(10, 30), 70).Scale(amplitudeUv)).Mix(
            glossokinetic);
    }

    private EegTrace GenerateElectrodePops()
    {
        double amplitudeUv = generator.NextLogUniform(60, 1000);
        double decay = generator.NextLogUniform(0.02, 0.5);
        double minAmplitude = generator.NextChoice(-1, 0.4);
        return generator.GeneratePulseTrain(
            generator.NextLogUniform(0.25, 3),
            generator.NextUniform(0.4, 0.95),
            5 * decay,
            () =>
            {
                double amplitude = amplitudeUv * generator.NextUniform(minAmplitude, 1);
                return t => amplitude * Math.Exp(-t / decay);
            });
    }

    private EegTrace GenerateMovement() =>
        Multiply(generator.GenerateNoise(0.2, generator.NextLogUniform(0.7, 5)), generator.GenerateNoise(0.05, 0.7))
            .Scale(generator.NextLogUniform(40, 400))
            .Mix(GenerateMuscle().Scale(generator.NextUniform(0, 0.5)));

    private EegTrace GenerateEcgArtefact()
    {
        double amplitudeUv = generator.NextLogUniform(30, 400);
        double width = generator.NextUniform(0.008, 0.016);
        double sWaveRatio = generator.NextUniform(0, 0.9);
        double tWaveRatio = generator.NextUniform(0, 0.3);
        return generator.GeneratePulseTrain(generator.NextUniform(0.45, 1.3), 0.05, 0.5, () =>
            t => amplitudeUv
                * (EvaluateGaussian(t, 0.05, width) - (sWaveRatio * EvaluateGaussian(t, 0.08, width))
                    + (tWaveRatio * EvaluateGaussian(t, 0.3, 0.045))));
    }

    // Each step causes lead motion and neck EMG, at a lower and more regular frequency than a seizure.
    private EegTrace GenerateWalking()
    {
        double hz = generator.NextUniform(1.4, 2.15);
        double heelStrikeRatio = generator.NextUniform(0, 2);
        double heelStrikePhase = generator.NextUniform(0.2, 0.8);
        double heelStrikeWidth = generator.NextUniform(0.04, 0.12);
        double amplitudeUv = generator.NextLogUniform(12, 80);
        return generator
            .GenerateRhythm(
                cycle => Math.Sin(Math.Tau * cycle)
                    + (heelStrikeRatio * EvaluateGaussian(cycle, heelStrikePhase, heelStrikeWidth)),
                hz,
                hz,
                0.05,
                0.25)
            .Scale(amplitudeUv)
            .Mix(GenerateMuscle().WithRms(amplitudeUv * generator.NextLogUniform(0.15, 0.8)));
    }

    // Stationary broadband noise, as from a faulty amplifier or radio interference.
    private EegTrace GenerateBroadbandNoise() =>
        generator
            .GenerateNoise(generator.NextLogUniform(0.3, 5), generator.NextLogUniform(45, 150))
            .Scale(generator.NextLogUniform(20, 250));

    // A dry electrode that loses contact produces broadband noise, clipped at the ADC range.
    private EegTrace GeneratePoorContact()
    {
        const float LimitUv = 1000;
        var noise = Multiply(
            generator.GenerateNoise(0.5, generator.NextLogUniform(10, 70)),
            generator.GenerateNoise(0.05, 0.7))
            .Scale(generator.NextLogUniform(100, 1200));
        return noise with { Samples = Array.ConvertAll(noise.Samples, value => Math.Clamp(value, -LimitUv, LimitUv)) };
    }

    /// <summary>Generates irregular slow waves with spindles and K-complexes.</summary>
    public EegTrace GenerateSleep()
    {
        double spindleHz = generator.NextUniform(11.5, 15);
        double spindleUv = generator.NextLogUniform(10, 60);
        double complexUv = generator.NextLogUniform(30, 250);
        return generator
            .GenerateNoise(generator.NextUniform(0.5, 1), generator.NextUniform(1, 2.2))
            .Scale(generator.NextLogUniform(20, 120))
            .Mix(
                generator.GeneratePulseTrain(generator.NextUniform(2, 6), 0.6, 2, () =>
                    t => spindleUv * EvaluateGaussian(t, 1, 0.3) * Math.Sin(Math.Tau * spindleHz * t)))
            .Mix(
                generator.GeneratePulseTrain(generator.NextUniform(4, 12), 0.6, 1.5, () =>
                    t => complexUv * ((0.6 * EvaluateGaussian(t, 0.75, 0.18)) - EvaluateGaussian(t, 0.4, 0.1))));
    }
}
