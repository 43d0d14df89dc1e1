using Biosignal.Training.Leads;

namespace Biosignal.Training.Emergencies;

/// <summary>
/// Generates synthetic waves and non-ventricular artefacts over wide ranges of amplitude, shape and rate.
/// </summary>
internal sealed class ArtefactGenerator(NoiseBank noise, Random random)
{
    /// <summary>
    /// Creates a pacing pulse as seen at the amplifier output: 2 to 9 ms wide, with an opposite-polarity recharge tail.
    /// </summary>
    public Wave CreatePacingSpike()
    {
        const double SpikePeakSeconds = 0.016;
        double amplitude = random.NextSign() * random.NextLogUniform(0.4, 8);
        double width = random.NextUniform(0.0012, 0.0036);
        double tailRatio = random.Next(4) == 0 ? 0 : random.NextUniform(0, 0.28);
        double decay = random.NextUniform(0.015, 0.11);
        double GetTailAt(double t) => t > width ? tailRatio * Math.Exp(-t / decay) : 0;
        double GetValueAt(double t) => amplitude * (Math.Exp(-0.5 * t * t / (width * width)) - GetTailAt(t));
        return Wave.FromFunction(0.45, seconds => GetValueAt(seconds - SpikePeakSeconds)) with
        {
            PeakSeconds = SpikePeakSeconds,
        };
    }

    /// <summary>
    /// Creates a smooth monophasic wave, such as a P or T wave, with its time reference at the centre.
    /// </summary>
    public Wave CreateRoundedWave(double seconds, double millivolts)
    {
        double exponent = random.NextUniform(1, 2.2);
        double skew = random.NextUniform(0.8, 1.5);
        return Wave.FromFunction(seconds, t =>
            millivolts * Math.Pow(Math.Abs(Math.Sin(Math.PI * Math.Pow(t / seconds, skew))), exponent)) with
        {
            PeakSeconds = seconds / 2,
        };
    }

    /// <summary>
    /// Creates an unnotched ventricular beat with a discordant T wave, as a narrow-band amplifier outputs it.
    /// </summary>
    public Wave CreateSmoothWideBeat()
    {
        const double PeakSeconds = 0.12;
        double width = random.NextUniform(0.02, 0.036);
        double qWaveRatio = random.NextUniform(0, 0.3);
        var tDelay = random.NextUniform(0.19, 0.28);
        var tWidth = random.NextUniform(0.04, 0.065);
        var tAmplitude = random.NextUniform(0.2, 0.55);
        static double EvaluateGaussian(double t, double stdDev) => Math.Exp(-0.5 * t * t / (stdDev * stdDev));
        double GetValueAt(double t) =>
            EvaluateGaussian(t, width) - (qWaveRatio * EvaluateGaussian(t + (2 * width), width / 2))
            - (tAmplitude * EvaluateGaussian(t - tDelay, tWidth));
        return Wave.FromFunction(0.6, seconds => GetValueAt(seconds - PeakSeconds)) with { PeakSeconds = PeakSeconds };
    }

    /// <summary>Creates a triangular complex, as test equipment generates.</summary>
    public Wave CreateTriangularComplex(double seconds, double millivolts)
    {
        double apex = seconds * random.NextUniform(0.35, 0.65);
        return Wave.FromFunction(seconds, t => millivolts * Math.Min(t / apex, (seconds - t) / (seconds - apex))) with
        {
            PeakSeconds = apex,
        };
    }

    /// <summary>
    /// Adds chest compressions: a few harmonics of 80 to 140 per minute, modulated in rate and amplitude.
    /// </summary>
    public void AddCompressions(LeadBuilder trace, double fromSeconds)
    {
        double hz = random.NextUniform(80, 140) / 60;
        double amplitude = random.NextLogUniform(0.15, 1.8);
        double decay = random.NextUniform(0.25, 0.7);
        double phaseModulation = random.NextUniform(0, 0.6);
        double amplitudeModulation = random.NextUniform(0, 0.3);
        double modulationHz = random.NextUniform(0.05, 0.3);
        var harmonics = Enumerable.Range(0, random.Next(2, 7))
            .Select(k =>
                (Amplitude: Math.Pow(decay, k) * random.NextUniform(0.6, 1.3), Phase: random.NextUniform(0, Math.Tau)))
            .ToArray();
        var cycle = Wave.FromFunction(1.01, t =>
            harmonics.Select((h, k) => h.Amplitude * Math.Sin(((k + 1) * Math.Tau * t) + h.Phase)).Sum());
        trace.Add(fromSeconds, t =>
        {
            double cycles = (hz * t) + (phaseModulation * Math.Sin(Math.Tau * modulationHz * t) / 3);
            double envelope = amplitude * Math.Min(1, 4 * t)
                * (1 + (amplitudeModulation * Math.Sin(1.7 * Math.Tau * modulationHz * t)));
            return envelope * Wave.Interpolate(cycle.Samples, (cycles - Math.Floor(cycles)) * Wave.RateHz);
        });
    }

    /// <summary>Adds the sawtooth waves of atrial flutter, and returns their rate per minute.</summary>
    public double AddFlutterWaves(LeadBuilder trace, double fromSeconds)
    {
        double hz = random.NextUniform(230, 340) / 60;
        double amplitude = random.NextSign() * random.NextUniform(0.08, 0.35);
        double peakPhase = random.NextUniform(0.55, 0.85);
        trace.Add(fromSeconds, t => amplitude * Math.Min(hz * t % 1 / peakPhase, (1 - (hz * t % 1)) / (1 - peakPhase)));
        return 60 * hz;
    }

    public void AddTremor(LeadBuilder trace, double fromSeconds, double millivolts)
    {
        double hz = random.NextUniform(3, 9);
        double phaseModulation = random.NextUniform(0, 3);
        trace.Add(fromSeconds, t => millivolts * Math.Sin((Math.Tau * hz * t) + (phaseModulation * Math.Sin(1.3 * t))));
    }

    /// <summary>Adds the ringing or exponential recovery of an amplifier after overload.</summary>
    public void AddSettling(LeadBuilder trace, double fromSeconds)
    {
        double amplitude = random.NextSign() * random.NextUniform(1, 10);
        double decay = random.NextUniform(0.2, 1.2);
        double hz = random.NextUniform(0, 2);
        trace.Add(fromSeconds, t => amplitude * Math.Exp(-t / decay) * Math.Cos(Math.Tau * hz * t));
    }

    /// <summary>Adds electrode motion transients: pulses and steps of random width, sign and timing.</summary>
    public void AddElectrodeMotion(LeadBuilder trace, double fromSeconds, double millivolts)
    {
        double meanSeconds = random.NextLogUniform(0.25, 1.5);
        for (
            double time = fromSeconds + 0.3;
            time < trace.Seconds;
            time -= meanSeconds * Math.Log(1 - random.NextDouble()))
        {
            double amplitude = millivolts * random.NextSign() * random.NextLogUniform(0.3, 1.5);
            double rise = random.NextLogUniform(0.02, 0.12);
            double decay = random.NextLogUniform(0.04, 0.4);
            trace.Add(
                Wave.FromFunction(6 * (rise + decay), t =>
                    amplitude * (1 - Math.Exp(-t * t / (rise * rise))) * Math.Exp(-t / decay)),
                time);
        }
    }

    /// <summary>
    /// Adds electrode motion or muscle noise whose standard deviation, excluding baseline wander, is
    /// <paramref name="millivolts"/>.
    /// </summary>
    public void AddNoise(LeadBuilder trace, double fromSeconds, double millivolts, double recordedFraction) =>
        trace.Add(
            fromSeconds,
            noise.Generate(
                trace.Samples.Length - (int)(fromSeconds * trace.RateHz),
                trace.RateHz,
                random,
                recordedFraction),
            millivolts);
}
