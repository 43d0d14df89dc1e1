using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Ecg.Detection;

public class QrsDetectorTests
{
    [Theory]
    [InlineData(100)]
    [InlineData(128)]
    [InlineData(173.61)]
    [InlineData(360)]
    [InlineData(512.508)]
    [InlineData(2000)]
    public void DetectBeats_AnySampleRate_LocatesEveryRPeakWithinOneSample(double rateHz)
    {
        var ecg = new SyntheticEcg { RateHz = rateHz, Seconds = 30 };
        var detectedBeats = Pipeline.Run(ecg.GenerateBlocks()).OfType<BeatEvent>().ToList();

        Assert.Equal(ecg.GenerateBeats().Count, detectedBeats.Count);
        Assert.All(
            ecg.GenerateBeats().Zip(detectedBeats),
            pair => Assert.Equal(pair.First.Seconds, pair.Second.T, 1 / rateHz));
    }

    [Fact]
    public void DetectBeats_InvertedLeadOrOtherUnit_ReturnsSameBeats()
    {
        var ecg = new SyntheticEcg { IsVentricular = beat => beat % 5 == 3 };
        double[] referenceTimes = DetectBeatTimes(ecg.Channel, ecg.GenerateSamples());

        Assert.Equal(ecg.GenerateBeats().Select(beat => beat.Seconds), referenceTimes, CreateToleranceComparer(0.005));
        Assert.Equal(referenceTimes, DetectBeatTimes(ecg.Channel, [.. ecg.GenerateSamples().Select(x => -x)]));
        Assert.Equal(
            referenceTimes,
            DetectBeatTimes(
                ecg.Channel with
                {
                    Unit = SignalUnit.Counts,
                },
                [.. ecg.GenerateSamples().Select(x => MathF.Round(512 + (x * 300)))]),
            CreateToleranceComparer(0.001));
        Assert.Equal(
            referenceTimes,
            DetectBeatTimes(
                ecg.Channel with
                {
                    Unit = SignalUnit.Counts,
                },
                [.. ecg.GenerateSamples().Select(x => MathF.Round(3e6f + (x * 44739)))]),
            CreateToleranceComparer(0.001));
        Assert.Equal(
            referenceTimes,
            DetectBeatTimes(
                ecg.Channel with { Unit = SignalUnit.Volts },
                [.. ecg.GenerateSamples().Select(x => x / 1000)]),
            CreateToleranceComparer(0.001));
    }

    [Theory]
    [InlineData(5, 50)]
    [InlineData(0.2, 50)]
    [InlineData(5, 130)]
    [InlineData(0.2, 130)]
    public void DetectBeats_FivefoldGainChange_RecoversWithin3Seconds(double gain, double bpm)
    {
        var ecg = new SyntheticEcg { HeartRate = _ => bpm };
        AssertBeatTimesAfter(
            33,
            ecg,
            [.. ecg.GenerateSamples().Select((x, i) => i < 30 * ecg.RateHz ? x : (float)(x * gain))]);
    }

    [Theory]
    [InlineData(0, 10)]
    [InlineData(20, 10)]
    [InlineData(20, 300)]
    public void DetectBeats_ArtefactBurst_RecoversWithin3Seconds(double fromSeconds, double amplitudeMv)
    {
        var ecg = new SyntheticEcg();
        var random = new Random(4);
        float[] samples = ecg.GenerateSamples();
        for (int i = (int)(fromSeconds * ecg.RateHz), end = i + (int)(3 * ecg.RateHz); i < end; i += 25)
            samples.AsSpan(i, 25).Fill((float)(amplitudeMv * ((2 * random.NextDouble()) - 1)));
        AssertBeatTimesAfter(fromSeconds + 6, ecg, samples);
    }

    [Theory]
    [InlineData(0, 250, SignalUnit.Millivolts)]
    [InlineData(0.02, 250, SignalUnit.Millivolts)]
    [InlineData(0.1, 360, SignalUnit.Millivolts)]
    [InlineData(0.5, 128, SignalUnit.Millivolts)]
    [InlineData(2, 1000, SignalUnit.Millivolts)]
    [InlineData(0, 250, SignalUnit.Counts)]
    [InlineData(0.001, 250, SignalUnit.Counts)]
    [InlineData(30, 500, SignalUnit.Counts)]
    public void DetectBeats_FlatLineOrNoise_DetectsNone(double noiseStdDev, double rateHz, SignalUnit unit)
    {
        var noiseOnlyEcg =
            new SyntheticEcg { Seconds = 300, RateHz = rateHz, HeartRate = _ => 0, NoiseMv = noiseStdDev };
        Assert.Empty(
            DetectBeatTimes(
                noiseOnlyEcg.Channel with { Unit = unit },
                [.. noiseOnlyEcg.GenerateSamples().Select(x => x + 7)]));
    }

    [Theory]
    [InlineData(0.02)]
    [InlineData(0.05)]
    [InlineData(0.1)]
    public void DetectBeats_NoiseDuringAsystole_HasNoFalsePositives(double noiseStdDev)
    {
        var ecg = new SyntheticEcg { Seconds = 120, HeartRate = t => t < 30 ? 70 : 0, NoiseMv = noiseStdDev };
        AssertBeatTimesAfter(0, ecg, ecg.GenerateSamples());
    }

    [Theory]
    [InlineData(float.NaN, 1)]
    [InlineData(float.PositiveInfinity, 40)]
    [InlineData(float.MaxValue, 40)]
    [InlineData(float.NaN, 2500)]
    public void DetectBeats_MissingSamples_OmitsRrIntervalAcrossGap(float invalidValue, int count)
    {
        var ecg = new SyntheticEcg { HeartRate = _ => 60, BreathingDepth = 0 };
        float[] samples =
        [
            .. ecg.GenerateSamples()
                .Select(
                    (x, i) =>
                        i < 5000 ? x
                        : i < 5000 + count ? invalidValue
                        : count > 1 ? x + 3
                        : x),
        ];
        var beatsWithInvalidSamples =
            Pipeline.Run(SyntheticEcg.SliceIntoBlocks(ecg.Channel, samples)).OfType<BeatEvent>().ToList();
        var beatsWithIndexGap = Pipeline
            .Run([
                new(ecg.Channel, 0, samples.AsMemory(0, 5000)),
                new(ecg.Channel, 5000 + count, samples.AsMemory(5000 + count)),
            ])
            .OfType<BeatEvent>();

        double gapEndSeconds = (5000 + count) / ecg.RateHz;
        Assert.Equal(beatsWithInvalidSamples, beatsWithIndexGap);
        Assert.Equal(
            ecg.GenerateBeats().Select(beat => beat.Seconds).Where(t => t < 20 || t > gapEndSeconds),
            beatsWithInvalidSamples.Select(beat => beat.T),
            CreateToleranceComparer(0.004));
        Assert.Equal(
            [beatsWithInvalidSamples[0], beatsWithInvalidSamples.First(beat => beat.T > gapEndSeconds)],
            beatsWithInvalidSamples.Where(beat => beat.RrMs is null));
    }

    [Theory]
    [InlineData(50)]
    [InlineData(62.5)]
    [InlineData(90)]
    public void DetectBeats_SampleRateBelow100Hz_DetectsEveryBeat(double rateHz)
    {
        var ecg = new SyntheticEcg { RateHz = rateHz, Seconds = 30 };
        Assert.Equal(
            ecg.GenerateBeats().Select(beat => beat.Seconds),
            DetectBeatTimes(ecg.Channel, ecg.GenerateSamples()),
            CreateToleranceComparer(0.03));
    }

    [Theory]
    [InlineData(49)]
    [InlineData(2001)]
    [InlineData(double.NaN)]
    public void DetectBeats_SampleRateOutOfRange_ThrowsInputException(double rateHz)
    {
        var exception = Assert.Throws<InputException>(() =>
            DetectBeatTimes(new Channel("II", SignalKind.Ecg, rateHz, SignalUnit.Millivolts), new float[10]));
        Assert.Contains("from 50 to 2000 Hz", exception.Message, StringComparison.Ordinal);
    }

    private static Func<double, double, bool> CreateToleranceComparer(double toleranceSeconds) =>
        (a, b) => Math.Abs(a - b) < toleranceSeconds;

    private static double[] DetectBeatTimes(Channel channel, float[] samples) =>
        [.. Pipeline.Run(SyntheticEcg.SliceIntoBlocks(channel, samples)).OfType<BeatEvent>().Select(beat => beat.T)];

    private static void AssertBeatTimesAfter(double fromSeconds, SyntheticEcg ecg, float[] samples) =>
        Assert.Equal(
            ecg.GenerateBeats().Select(beat => beat.Seconds).Where(t => t > fromSeconds),
            DetectBeatTimes(ecg.Channel, samples).Where(t => t > fromSeconds),
            CreateToleranceComparer(0.01));
}
