using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart;
using Biosignal.Analysis.Heart.Epochs;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Analysis.Heart.Respiration;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Heart.Epochs;

public class HeartEpochsTests
{
    [Theory]
    [InlineData(120, 4, 30, true)]
    [InlineData(145, 5, 25, true)]
    [InlineData(127.5, 5, 7.5, false)]
    [InlineData(1, 1, 1, false)]
    public void Complete_LastEpoch_IsEmittedAndLabelledOnlyIfLongEnough(
        double seconds,
        int expectedCount,
        double expectedLastDuration,
        bool expectLabel)
    {
        var epochs = GetEpochs(new SyntheticEcg { Seconds = seconds }.GenerateBlocks());

        Assert.Equal(
            Enumerable.Range(0, expectedCount).Select(i => (i, 30.0 * i)),
            epochs.Select(epoch => (epoch.Index, epoch.T)));
        Assert.Equal(expectedLastDuration, epochs[^1].Duration, 0.01);
        Assert.Equal(expectLabel, epochs[^1].Labels.ContainsKey("sleep"));
        Assert.All(epochs, epoch => Assert.InRange(epoch.At - epoch.T - epoch.Duration, -0.001, 1.5));
    }

    [Fact]
    public void Run_EctopicBeats_CountsEachBeatByClassWithoutInflatingHrv()
    {
        var events = Pipeline.Run(
            new SyntheticEcg { Seconds = 90, IsVentricular = beatIndex => beatIndex % 9 == 8 }.GenerateBlocks());
        var referenceEpoch = GetEpochs(new SyntheticEcg { Seconds = 90 }.GenerateBlocks())[1];
        var epochs = events.OfType<EpochEvent>().ToList();

        foreach (var epoch in epochs)
        {
            var beats = events.OfType<BeatEvent>().Where(beat => (int)(beat.T / 30) == epoch.Index).ToList();
            Assert.Equal(beats.Count, epoch.Features["beats"]);
            Assert.All(Enum.GetValues<BeatLabel>(), label =>
                Assert.Equal(beats.Count(beat => beat.Label == label), epoch.Features[$"beats{label}"]));
        }

        Assert.Equal(4, epochs[1].Features["beatsV"]);
        Assert.Equal(7.0 / 9, epochs[1].Features["nnRatio"]!.Value, 0.04);
        Assert.Equal(referenceEpoch.Features["rmssd"]!.Value, epochs[1].Features["rmssd"]!.Value, 6.0);
    }

    [Fact]
    public void BandPower_StreamTooShortToResolveBand_IsNull()
    {
        var epochs = GetEpochs(
            SyntheticRrSeries.GenerateBlocks(SyntheticRrSeries.GenerateSleepBeatTimes(3660, _ => false), 3660));
        int FindFirstEpochWithFeature(string name) => epochs.FindIndex(epoch => epoch.Features[name] is not null);

        Assert.Equal(
            [0, 3, 3, 8, 8, 119],
            new[] { "hfPower", "lfPower", "lfHf", "vlfPower", "totalPower", "ulfPower" }.Select(
                FindFirstEpochWithFeature));
        Assert.DoesNotContain("rawEnergy", epochs[0].Features.Keys);
    }

    [Fact]
    public void Run_CleanEcg_ComputesEveryFeatureAndEachIsDocumented()
    {
        var epoch = GetEpochs(new SyntheticEcg { Seconds = 300 }.GenerateBlocks())[^1];
        string manual = File.ReadAllText(Repository.GetPath("docs", "features.md"));

        Assert.All(
            [
                .. new BeatCounts().Names,
                .. HrvFeatures.FeatureNames,
                .. EcgRespiration.FeatureNames,
                .. RawSignalFeatures.FeatureNames,
            ],
            (string name) =>
            {
                Assert.Equal(name is "ulfPower" or "edrUlfPower", epoch.Features[name] is null);
                Assert.Contains($"`{name}`", manual);
            });

        // The generator modulates the QRS amplitude by 6 % at 0.25 Hz.
        Assert.Equal(0.25, epoch.Features["edrPeakHz"]!.Value, 0.005);
        Assert.Equal(0.06 / Math.Sqrt(2), epoch.Features["edrSd"]!.Value / epoch.Features["edrMean"]!.Value, 0.015);
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(0f)]
    public void Run_EpochWithoutSignal_HasNoLabelsAndNullFeatures(float fillValue)
    {
        var ecg = new SyntheticEcg { Seconds = 150 };
        float[] samples = ecg.GenerateSamples();
        samples.AsSpan(58 * 250, 34 * 250).Fill(fillValue);

        var epochs = GetEpochs(SyntheticEcg.SliceIntoBlocks(ecg.Channel, samples));

        Assert.Equal([true, true, false, true, true], epochs.Select(epoch => epoch.Labels.Count > 0));
        Assert.Equal(0, epochs[2].Features["beats"]);
        Assert.All(["avnn", "sdnn", "nn50", "nnRatio", "hrMean", "edrMean"], (string name) =>
            Assert.Null(epochs[2].Features[name]));
        Assert.Equal(833, epochs[3].Features["avnn"]!.Value, 15.0);
        Assert.True(!float.IsNaN(fillValue) || epochs[2].Features["rawEnergy"] is null);
    }

    [Fact]
    public void Run_ConstantRrInterval_HasZeroVariabilityAndNullRatios()
    {
        var epoch =
            GetEpochs(SyntheticRrSeries.GenerateBlocks(SyntheticRrSeries.GenerateBeatTimes(330, _ => 1), 330))[^1];

        Assert.All(["sdnn", "rmssd", "hfPower", "totalPower"], (string name) => Assert.Equal(0, epoch.Features[name]));
        Assert.All(["lfHf", "hfPeakHz", "sd1Sd2", "dfaAlpha1", "spectralEntropy"], (string name) =>
            Assert.Null(epoch.Features[name]));
        Assert.InRange(epoch.Labels["sleep"].Confidence, 0, 1);
    }

    private static List<EpochEvent> GetEpochs(IEnumerable<SampleBlock> blocks) =>
        [.. Pipeline.Run(blocks).OfType<EpochEvent>()];
}
