using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Epochs;
using Biosignal.Recordings;
using Biosignal.Signals;
using Biosignal.Signals.Spectra;

namespace Biosignal.Analysis.Tests.Heart.Epochs;

public class VitalsTests
{
    [Fact]
    public void HeartRate_RateChangesAndAsystole_TracksRateAndIsNullWithoutBeats()
    {
        var vitals = GetVitals(
            new SyntheticEcg
            {
                Seconds = 90,
                BreathingDepth = 0,
                HeartRate = t =>
                    t switch
                    {
                        < 20 => 80,
                        < 40 => 120,
                        < 60 => 0,
                        _ => 50,
                    },
            }.GenerateBlocks());

        Assert.Equal(Enumerable.Range(1, 90).Select(t => (double)t), vitals.Select(second => second.T));
        Assert.All(vitals[3..19], second => Assert.Equal(80, second.HeartRate!.Value, 0.5));
        Assert.All(vitals[28..39], second => Assert.Equal(120, second.HeartRate!.Value, 0.5));
        Assert.All(vitals[44..60], second => Assert.Equal((null, null), (second.HeartRate, second.RespirationRate)));
        Assert.All(vitals[65..], second => Assert.Equal(50, second.HeartRate!.Value, 0.5));
    }

    [Theory]
    [InlineData(1f, false, true)]
    [InlineData(0.2f, false, false)]
    [InlineData(1f, true, false)]
    public void OnSecond_PoorSignalOrFibrillation_WithholdsRateAndLabels(
        float quality,
        bool fibrillating,
        bool expectResults)
    {
        var events = new List<BedEvent>();
        var epochs = new HeartEpochs(
            new AnalysisOptions().CreateContext(SignalKind.Ecg, events.Add),
            new SyntheticEcg().Channel,
            null,
            () => 4,
            events.Add);
        for (int second = 0; second < 30; second++)
        {
            epochs.OnBeat(new Beat(new Qrs(second + 0.5, 1, 1), BeatLabel.N));
            epochs.OnSecond(new SignalSecond(second, quality, 0) { IsFibrillating = fibrillating });
        }

        epochs.Complete(30);

        Assert.Equal(expectResults ? 60 : null, events.OfType<VitalsEvent>().Last().HeartRate);
        Assert.Equal(expectResults, events.OfType<EpochEvent>().Single().Labels.Count > 0);
    }

    [Theory]
    [InlineData(8, 72, 1.1)]
    [InlineData(12, 50, 1.1)]
    [InlineData(15, 72, -1.1)]
    [InlineData(24, 72, 1.1)]
    [InlineData(36, 110, 1.1)]
    public void RespirationRate_SyntheticEcg_IsWithinOneBreathPerMinute(
        double breathsPerMinute,
        double heartRate,
        double rWaveMv)
    {
        var vitals = GetVitals(
            new SyntheticEcg
            {
                Seconds = 90,
                BreathsPerMinute = breathsPerMinute,
                HeartRate = _ => heartRate,
                RWaveMv = rWaveMv,
            }.GenerateBlocks());

        Assert.All(vitals[..20], second => Assert.Null(second.RespirationRate));
        Assert.All(vitals[45..], second => Assert.Equal(breathsPerMinute, second.RespirationRate ?? double.NaN, 1.0));
    }

    [Theory]
    [InlineData(50, 0.03)]
    [InlineData(72, 0.03)]
    [InlineData(72, 0)]
    public void RespirationRate_NoModulation_IsRarelyReported(double heartRate, double noiseMv)
    {
        var vitals = GetVitals(
            new SyntheticEcg
            {
                Seconds = 900,
                BreathingDepth = 0,
                HeartRate = _ => heartRate,
                NoiseMv = noiseMv,
            }.GenerateBlocks());

        Assert.InRange(vitals.Count(second => second.RespirationRate is not null), 0, vitals.Count / 10);
    }

    [Fact]
    public void RespirationRate_PatientRecording_MatchesRespirationChannel()
    {
        string path = TestPrerequisites.RequireDataset("formats", "wfdb", "sample-data", "03700181.hea");
        using var lead = Recording.Open(path, new RecordingOptions { Kind = SignalKind.Ecg });
        using var respirationRecording =
            Recording.Open(path, new RecordingOptions { Channels = ["RESP"], Kind = SignalKind.Ecg });
        float[] breathing =
        [
            .. respirationRecording
                .ReadBlocks()
                .SelectMany(block => block.Samples.ToArray())
                .Where((_, i) => i % 25 == 0),
        ];
        double GetReferenceRate(int seconds) =>
            60
            * Spectrum.EstimateWelch(breathing.AsSpan(5 * (seconds - 40), 200), 5, 200, 200, new float[1025])
                .FindPeak(0.1, 0.7).Hz;

        var vitals = GetVitals(lead.ReadBlocks())[45..^1];
        double[] errors =
        [
            .. vitals
                .Where(second => second.RespirationRate is not null)
                .Select(second => Math.Abs(second.RespirationRate!.Value - GetReferenceRate((int)second.T))),
        ];

        Assert.True(
            errors.Length > 0.85 * vitals.Count && errors.Average() < 0.7,
            $"Rate reported in {errors.Length} of {vitals.Count} s; mean absolute error {errors.Average():F2}.");
    }

    private static List<VitalsEvent> GetVitals(IEnumerable<SampleBlock> blocks) =>
        [.. Pipeline.Run(blocks).OfType<VitalsEvent>()];
}
