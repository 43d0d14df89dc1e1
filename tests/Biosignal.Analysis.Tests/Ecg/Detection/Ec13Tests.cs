using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Ecg.Detection;

/// <summary>The triangular test complexes of AAMI EC13.</summary>
public class Ec13Tests
{
    private const double DurationSeconds = 20;

    public static TheoryData<double, double, double> GetComplexParameters()
    {
        var testCases = new TheoryData<double, double, double>();
        foreach (
            var (amplitudeMv, widthMs, bpm) in from amplitudeMv in new[] { 0.5, 2, 5 }
                                               from widthMs in new[] { 70, 100, 120 }
                                               from bpm in new[] { 30, 80, 160, 250 }
                                               select (amplitudeMv, widthMs, bpm))
        {
            testCases.Add(amplitudeMv, widthMs, bpm);
        }
        return testCases;
    }

    [Theory]
    [MemberData(nameof(GetComplexParameters))]
    public void DetectBeats_CleanOrWithMainsOrWander_DetectsEveryComplex(double amplitudeMv, double widthMs, double bpm)
    {
        Func<double, double>[] disturbances =
        [
            _ => 0,
            t => 0.05 * Math.Sin(2 * Math.PI * 50 * t),
            t => 0.1 * Math.Sin(2 * Math.PI * 60 * t),
            GenerateBaselineWander,
        ];
        foreach (var disturbance in disturbances)
        {
            AssertBeatTimes(
                bpm,
                DetectBeatTimes(
                    500,
                    t => GenerateTriangle(GetPhaseSeconds(t, bpm), widthMs, amplitudeMv) + disturbance(t)));
        }
    }

    [Theory]
    [InlineData(250, 30)]
    [InlineData(360, 80)]
    [InlineData(1000, 250)]
    public void DetectBeats_150MicrovoltComplexes_DetectsNone(double rateHz, double bpm)
    {
        foreach (double widthMs in new[] { 70, 100, 120 })
            Assert.Empty(DetectBeatTimes(rateHz, t => GenerateTriangle(GetPhaseSeconds(t, bpm), widthMs, 0.15)));
    }

    [Theory]
    [InlineData(250, 30)]
    [InlineData(360, 80)]
    [InlineData(500, 60)]
    [InlineData(1000, 250)]
    public void DetectBeats_10MillisecondSpikes_DetectsNone(double rateHz, double bpm)
    {
        Assert.Empty(DetectBeatTimes(rateHz, t => GenerateTriangle(GetPhaseSeconds(t, bpm), 10, 1)));
        Assert.Empty(DetectBeatTimes(rateHz, t => Math.Abs(GetPhaseSeconds(t, bpm)) < 0.005 ? -1 : 0));
    }

    [Theory]
    [InlineData(250)]
    [InlineData(360)]
    [InlineData(1000)]
    public void DetectBeats_TallTWaves_DetectsOnlyQrsComplexes(double rateHz)
    {
        // EC13's T wave is half a sine of 180 ms, and ends 350 ms after the 100 ms complex begins.
        static double GenerateTWave(double phase) =>
            phase is > 0.12 and < 0.3 ? Math.Sin(Math.PI * (phase - 0.12) / 0.18) : 0;
        foreach (double tWaveMv in new[] { 0.2, 0.4, 0.6, 0.8, 1.0, 1.2 })
        {
            AssertBeatTimes(
                80,
                DetectBeatTimes(
                    rateHz,
                    t => GenerateTriangle(GetPhaseSeconds(t, 80), 100, 1)
                        + (tWaveMv * GenerateTWave(GetPhaseSeconds(t, 80)))));
        }
    }

    // A 0.1 Hz triangle wave of 4 mV peak to peak.
    private static double GenerateBaselineWander(double t) => 4 * Math.Abs((2 * (t / 10 % 1)) - 1);

    // Returns the signed time from the nearest complex. The first complex is at half an RR interval.
    private static double GetPhaseSeconds(double t, double bpm) => (t % (60 / bpm)) - (30 / bpm);

    private static double GenerateTriangle(double phase, double widthMs, double amplitudeMv) =>
        amplitudeMv * Math.Max(0, 1 - (Math.Abs(phase) / (widthMs / 2000)));

    private static double[] DetectBeatTimes(double rateHz, Func<double, double> waveform)
    {
        float[] samples =
            [.. Enumerable.Range(0, (int)(DurationSeconds * rateHz)).Select(i => (float)waveform(i / rateHz))];
        var blocks =
            SyntheticEcg.SliceIntoBlocks(new Channel("ECG", SignalKind.Ecg, rateHz, SignalUnit.Millivolts), samples);
        return
        [
            .. Pipeline.Run(blocks).OfType<BeatEvent>().Select(beat => beat.T).Where(t => t < DurationSeconds - 0.3),
        ];
    }

    private static void AssertBeatTimes(double bpm, double[] actual)
    {
        double[] expected =
        [
            .. Enumerable.Range(0, 200).Select(i => (i + 0.5) * 60 / bpm).Where(t => t < DurationSeconds - 0.3),
        ];
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) < 0.01);
    }
}
