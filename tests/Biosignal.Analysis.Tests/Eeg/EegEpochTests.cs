using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Eeg;

public class EegEpochTests
{
    [Theory]
    [InlineData(50, SignalUnit.Microvolts, 1)]
    [InlineData(128, SignalUnit.Millivolts, 1e-3)]
    [InlineData(173.61, SignalUnit.Microvolts, 1)]
    [InlineData(500, SignalUnit.Volts, 1e-6)]
    [InlineData(4096, SignalUnit.Microvolts, 1)]
    public void BandPower_SineAtAnyRateUnitAndOffset_IsInSquareMicrovolts(
        double rateHz,
        SignalUnit unit,
        double unitsPerMicrovolt)
    {
        float[] samples =
        [
            .. Enumerable
                .Range(0, (int)(31 * rateHz))
                .Select(i => (float)(unitsPerMicrovolt * (50_000 + (40 * Math.Sin(2 * Math.PI * 10 * i / rateHz))))),
        ];

        var epoch =
            new[] { new SampleBlock(new Channel("O1", SignalKind.Eeg, rateHz, unit), 0, samples) }.GetEpochs()[0];

        Assert.Equal(800, epoch.Features["alphaPower"]!.Value, 8.0);
        Assert.Equal(10, epoch.Features["peakFrequencyHz"]);
        Assert.Equal((1, "O1", SignalKind.Eeg), (epoch.Quality, epoch.Channel, epoch.Kind));
        Assert.InRange(epoch.At, 30, 30.3);
    }

    [Theory]
    [InlineData(50)]
    [InlineData(60)]
    [InlineData(100)]
    public void BandPower_MainsInterference_IsUnchanged(double hz)
    {
        static double GetGammaPower(SyntheticEeg eeg) =>
            eeg.GenerateBlocks().GetEpochs()[1].Features["gammaPower"]!.Value;

        Assert.Equal(
            1,
            GetGammaPower(new SyntheticEeg(500, 60).AddBackground().AddMainsInterference(100, hz))
                / GetGammaPower(new SyntheticEeg(500, 60).AddBackground()),
            0.02);
    }

    [Theory]
    [InlineData(23.6, true)]
    [InlineData(5.5, true)]
    [InlineData(3, false)]
    [InlineData(0.004, false)]
    public void Run_ShortLastEpoch_IsLabelledOnlyIfLongEnough(double seconds, bool isLabelled)
    {
        var epochs = new SyntheticEeg(250, 30 + seconds).AddBackground().GenerateBlocks().GetEpochs();

        Assert.Equal([0, 1], epochs.Select(epoch => epoch.Index));
        Assert.Equal(seconds, epochs[1].Duration, 6);
        Assert.Equal(30 + seconds, epochs[1].At, 6);
        Assert.Equal(isLabelled, epochs[1].Labels.ContainsKey("eeg"));
    }

    [Fact]
    public void Run_StreamEndsOnEpochBoundary_EmitsNoEmptyEpoch() =>
        Assert.Equal(2, new SyntheticEeg(256, 60).AddBackground().GenerateBlocks().GetEpochs().Count);

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.PositiveInfinity)]
    [InlineData(float.MaxValue)]
    [InlineData(0)]
    public void Run_SignalLoss_LowersQualityAndWithholdsLabelsOnlyForAffectedEpochs(float value)
    {
        var referenceEpochs = new SyntheticEeg(256, 120).AddBackground().GenerateBlocks().GetEpochs();

        var epochs =
            new SyntheticEeg(256, 120).AddBackground().FillConstant(24, 80, value).GenerateBlocks().GetEpochs();

        Assert.Equal([0.8, 0, 0.33, 1], epochs.Select(epoch => epoch.Quality), (a, b) => Math.Abs(a - b) < 0.04);
        Assert.Equal([1, 0, 0, 1], epochs.Select(epoch => epoch.Labels.Count));
        Assert.All(epochs[1].Features.Values, Assert.Null);
        Assert.Equal(referenceEpochs[3].Features["totalPower"]!.Value, epochs[3].Features["totalPower"]!.Value, 0.01);
    }

    [Fact]
    public void Run_IndexGapAndDuplicateBlocks_TreatsGapAsMissingAndIgnoresDuplicates()
    {
        var blocks = new SyntheticEeg(256, 60)
            .AddBackground()
            .GenerateBlocks()
            .Where(block => block.Index / 256 is < 10 or >= 15)
            .SelectMany(block => new[] { block, block });

        Assert.Equal(
            new SyntheticEeg(256, 60).AddBackground().FillConstant(10, 15, float.NaN).GenerateBlocks().FormatEvents(),
            blocks.FormatEvents());
    }

    [Fact]
    public void Classify_AlphaRhythm_ReturnsEyesClosedWithExplanation()
    {
        var label = new SyntheticEeg(256, 30)
            .AddBackground(20)
            .AddAlphaRhythm(0, 30, 40, 11)
            .GenerateBlocks()
            .GetEpochs()[0].Labels["eeg"];

        Assert.Equal(("eyes-closed", "eeg-scalp"), (label.Label, label.Model));
        Assert.NotEmpty(label.DecidedBy!);
    }

    [Fact]
    public void Classify_Seizure_ReturnsIctalDuringItAndNoLabelAtItsEnd()
    {
        var epochs = new SyntheticEeg(256, 150).AddBackground().AddSeizure(30, 93).GenerateBlocks().GetEpochs();

        Assert.Equal(
            ["eyes-open", "ictal", "ictal", null, "eyes-open"],
            epochs.Select(epoch => epoch.Labels.GetValueOrDefault("eeg")?.Label));
        Assert.Equal(30, epochs[2].Features["seizureSeconds"]);
    }

    [Fact]
    public void Classify_ContinuousSlowWaves_LabelledOnlyByFiveClassModel()
    {
        var blocks =
            new SyntheticEeg(256, 30).AddBackground().AddAlphaRhythm(0, 30, 60, frequencyHz: 0.9).GenerateBlocks();
        var fiveClasses = new AnalysisOptions { Models = ModelSet.Load(["eeg-grlvq"]) };

        Assert.Empty(blocks.GetEpochs()[0].Labels);
        Assert.Equal("eeg-grlvq", Pipeline.Run(blocks, fiveClasses).OfType<EpochEvent>().Single().Labels["eeg"].Model);
    }

    [Theory]
    [InlineData(20, 0)]
    [InlineData(double.NaN, 0)]
    [InlineData(1e6, 0)]
    [InlineData(256, long.MaxValue / 2)]
    public void Run_InvalidRateOrIndex_ThrowsWithChannelName(double rateHz, long index)
    {
        SampleBlock[] blocks =
        [
            new(new Channel("Cz", SignalKind.Eeg, rateHz, SignalUnit.Microvolts), index, new float[10]),
        ];

        Assert.Contains(
            "'Cz'",
            Assert.Throws<InputException>(() => blocks.GetEpochs()).Message,
            StringComparison.Ordinal);
    }

    [Fact]
    public void Run_BetweenEpochBoundaries_DoesNotAllocate()
    {
        long bytesBefore = 0;
        long allocatedBytes = -1;
        IEnumerable<SampleBlock> EnumerateAndMeasureAllocations()
        {
            foreach (var block in new SyntheticEeg(256, 60).AddBackground().GenerateBlocks())
            {
                bytesBefore = block.Index == 35 * 256 ? GC.GetAllocatedBytesForCurrentThread() : bytesBefore;
                allocatedBytes =
                    block.Index == 55 * 256 ? GC.GetAllocatedBytesForCurrentThread() - bytesBefore : allocatedBytes;
                yield return block;
            }
        }

        Assert.IsType<EpochEvent>(Pipeline.Run(EnumerateAndMeasureAllocations())[0]);
        Assert.Equal(0, allocatedBytes);
    }
}
