using Biosignal.Analysis.Eeg;

namespace Biosignal.Training.Eeg;

/// <summary>
/// A training signal. A seizure starts at <paramref name="OnsetSeconds"/>, if that is finite, and is fully developed
/// from <paramref name="EstablishedSeconds"/> to <see cref="EndSeconds"/>.
/// </summary>
internal sealed record SeizureExample(EegTrace Trace, double OnsetSeconds, double EstablishedSeconds)
{
    public double EndSeconds { get; init; } = double.PositiveInfinity;

    public static SeizureExample CreateUniform(EegTrace trace, bool isIctal) =>
        isIctal ? new(trace, 0, 0) : new(trace, double.PositiveInfinity, double.PositiveInfinity);
}

/// <summary>
/// Creates augmented copies of a recording, so that the seizure model cannot depend on the Bonn data's amplitude,
/// sample rate or electrodes. A copy contains only its source recording and simulated signals, so it can stay in that
/// recording's fold without leakage.
/// </summary>
internal sealed class SeizureAugmenter(Random random)
{
    private const double LengthSeconds = 28;

    // Uncalibrated copies train the model to classify without amplitude features.
    private const double UncalibratedFraction = 0.2;

    // In the remaining copies the event starts with the stream, before a background estimate exists.
    private const double AfterBackgroundFraction = 0.55;

    private static readonly double[] RatesHz = [100, 125, 128, 160, 200, 256];

    public SeizureExample Augment(EegTrace source, bool isIctal)
    {
        double rateHz = RatesHz[random.Next(RatesHz.Length)];
        var generator = new WaveGenerator(random, LengthSeconds, rateHz);
        var simulator = new ScalpEegSimulator(generator);
        double onsetSeconds = generator.NextBernoulli(AfterBackgroundFraction) ? generator.NextUniform(10, 16) : 0;

        // Scalp seizures are slower than Bonn's; a normal rhythm must stay within its normal range.
        double speed = isIctal ? generator.NextLogUniform(0.6, 1.15) : generator.NextLogUniform(0.87, 1.15);
        var original = source
            .Scale(1)
            .WithSpeed(speed)
            .Slice(generator.NextUniform(0, source.Seconds), LengthSeconds + 1)
            .Resample(rateHz)
            .Slice(0, LengthSeconds);
        var example = isIctal
            ? AugmentIctal(original, onsetSeconds, generator, simulator)
            : AugmentNonIctal(original, onsetSeconds, generator, simulator);

        // Amplifiers differ in their filters and in their mains rejection.
        var trace =
            generator.NextBernoulli(0.3) ? example.Trace.ApplyLowPass(generator.NextLogUniform(15, 45)) : example.Trace;
        trace =
            rateHz > EegSecond.RateHz && generator.NextBernoulli(0.15) ? trace.Mix(simulator.GenerateMains()) : trace;
        trace = generator.NextBernoulli(0.2) ? trace.ApplyHighPass(generator.NextLogUniform(0.5, 1.6)) : trace;
        return example with
        {
            Trace =
                generator.NextBernoulli(UncalibratedFraction) || !source.IsCalibrated ? trace.ToUncalibrated() : trace,
        };
    }

    private static SeizureExample AugmentIctal(
        EegTrace original,
        double onsetSeconds,
        WaveGenerator generator,
        ScalpEegSimulator simulator)
    {
        // The skull and the distance to the source attenuate high frequencies more than low ones.
        var seizure = generator.NextBernoulli(0.4) ? original.ApplyLowPass(generator.NextLogUniform(6, 25)) : original;
        double rmsUv = Math.Max(35, original.Rms * generator.NextLogUniform(0.15, 1.2));
        var background =
            simulator.GenerateBackground().Scale(Math.Clamp(rmsUv / generator.NextLogUniform(1.8, 10), 6, 60));
        return MixSeizure(background, seizure.WithRms(rmsUv), onsetSeconds, generator, simulator);
    }

    private static SeizureExample AugmentNonIctal(
        EegTrace original,
        double onsetSeconds,
        WaveGenerator generator,
        ScalpEegSimulator simulator)
    {
        // Simulated background must also appear without a seizure, or the model would learn to detect the simulation.
        var background = generator.NextBernoulli(0.15) ? simulator.GenerateBackground() : original;
        double variantDraw = generator.NextUniform(0, 1);
        if (variantDraw < 0.13)
        {
            double rmsUv = generator.NextLogUniform(35, 220);
            return MixSeizure(
                background.WithRms(Math.Min(60, rmsUv / generator.NextLogUniform(1.5, 6))),
                simulator.GenerateSeizure().Scale(rmsUv),
                onsetSeconds,
                generator,
                simulator);
        }

        if (variantDraw < 0.45)
        {
            // The amplitude of the same activity rises or falls, as in a change of state. It never doubles abruptly,
            // because many scalp seizures start that way.
            background = background.WithRms(generator.NextLogUniform(12, 130));
            var (gainBefore, gainAfter) =
                onsetSeconds > 0
                    ? generator.NextChoice<(double, double)>(
                        (1, 1),
                        (generator.NextLogUniform(0.6, 1), 1),
                        (1, generator.NextLogUniform(0.1, 0.7)))
                    : (1.0, 1.0);
            return SeizureExample.CreateUniform(
                background.Scale(gainBefore)
                    .Mix(background.Slice(onsetSeconds, LengthSeconds).Scale(gainAfter - gainBefore), onsetSeconds, 1),
                isIctal: false);
        }

        // Sleep does not start within seconds.
        background = background.WithRms(generator.NextLogUniform(7, 50));
        if (variantDraw < 0.5)
            return SeizureExample.CreateUniform(background.Mix(simulator.GenerateSleep()), isIctal: false);

        var trace = background.Mix(simulator.GenerateNonSeizureActivity(), onsetSeconds, 0.3);
        return SeizureExample.CreateUniform(
            generator.NextBernoulli(0.25)
                ? trace.Mix(simulator.GenerateNonSeizureActivity(), onsetSeconds, 0.3)
                : trace,
            isIctal: false);
    }

    private static SeizureExample MixSeizure(
        EegTrace background,
        EegTrace seizure,
        double onsetSeconds,
        WaveGenerator generator,
        ScalpEegSimulator simulator)
    {
        double riseSeconds = onsetSeconds > 0 ? generator.NextUniform(0, 3) : 0;
        if (generator.NextBernoulli(0.25))
            seizure = seizure.Mix(simulator.GenerateMuscle().WithRms(seizure.Rms * generator.NextLogUniform(0.1, 0.7)));

        // Some seizures end early, so that the model learns to detect the offset while its history features are still
        // ictal.
        double seconds = generator.NextBernoulli(0.3) ? generator.NextUniform(6, 10) : LengthSeconds;
        return new(
            background.Mix(seizure.Slice(0, seconds), onsetSeconds, riseSeconds),
            onsetSeconds,
            onsetSeconds + (riseSeconds / 2))
        {
            EndSeconds = onsetSeconds + seconds,
        };
    }
}
