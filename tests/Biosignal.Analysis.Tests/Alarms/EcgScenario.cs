using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Alarms;

/// <summary>Builds a synthetic ECG lead, modifies segments of it, and runs it through the pipeline.</summary>
internal sealed class EcgScenario(SyntheticEcg ecg)
{
    private readonly float[] samples = ecg.GenerateSamples();
    private readonly Random random = new(ecg.Seed);
    private Channel channel = ecg.Channel;
    private (double From, double To) leadOffInterval;

    public AlarmLimits Limits { get; init; } = new();

    public static EcgScenario FromHeartRate(Func<double, double> bpm, double seconds = 60) =>
        new(new SyntheticEcg { HeartRate = bpm, Seconds = seconds });

    public double GetLastBeatTimeBefore(double seconds) =>
        ecg.GenerateBeats().Last(beat => beat.Seconds < seconds).Seconds;

    /// <summary>
    /// Replaces each sample in the range with the result of <paramref name="transform"/>, which receives its time and
    /// value.
    /// </summary>
    public EcgScenario TransformSamples(double fromSeconds, double toSeconds, Func<double, double, double> transform)
    {
        for (int i = (int)(fromSeconds * ecg.RateHz); i < Math.Min(samples.Length, toSeconds * ecg.RateHz); i++)
            samples[i] = (float)transform(i / ecg.RateHz, samples[i]);
        return this;
    }

    public EcgScenario AddNoise(double fromSeconds, double toSeconds, double deviationMv) =>
        TransformSamples(fromSeconds, toSeconds, (_, x) => x + (deviationMv * SyntheticEcg.NextGaussian(random)));

    /// <summary>Replaces the range with a frequency- and amplitude-modulated sinusoid.</summary>
    public EcgScenario ReplaceWithFibrillation(
        double fromSeconds,
        double toSeconds,
        double hz = 5,
        double peakMv = 0.5) =>
        TransformSamples(fromSeconds, toSeconds, (t, _) =>
            (
                peakMv
                * (1 + (0.35 * Math.Sin(2.1 * t)))
                * Math.Sin((2 * Math.PI * hz * t) + (1.5 * Math.Sin(1.7 * t)) + (0.6 * Math.Sin(4.3 * t)))
            ) + (0.01 * SyntheticEcg.NextGaussian(random)));

    public EcgScenario SetLeadOff(double fromSeconds, double toSeconds)
    {
        leadOffInterval = (fromSeconds, toSeconds);
        return this;
    }

    /// <summary>Converts the samples to inverted 10-bit ADC counts.</summary>
    public EcgScenario ConvertToCounts()
    {
        channel = channel with { Unit = SignalUnit.Counts };
        return TransformSamples(0, ecg.Seconds, (_, x) => Math.Round(512 - (150 * x)));
    }

    public List<BedEvent> GetEvents(int blockLength = 50) =>
        Pipeline.Run(
            SyntheticEcg
                .SliceIntoBlocks(channel, samples, blockLength)
                .Select(block =>
                    block with
                    {
                        LeadOff = block.EndSeconds > leadOffInterval.From && block.EndSeconds <= leadOffInterval.To,
                    }),
            new AnalysisOptions { Alarms = Limits });

    public List<AlarmInterval> GetAlarms() => AlarmInterval.FromEvents(GetEvents());
}
