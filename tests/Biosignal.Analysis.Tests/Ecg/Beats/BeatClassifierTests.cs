using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Ecg.Beats;

public class BeatClassifierTests
{
    private static readonly SyntheticEcg EcgWithEctopy = new()
    {
        Seconds = 90,
        IsVentricular = beat => beat > 10 && beat % 7 == 0,
    };

    [Theory]
    [InlineData(128, 1)]
    [InlineData(250, -1)]
    [InlineData(360, 0.3f)]
    [InlineData(1000, -4)]
    public void Classify_AnyRateGainAndPolarity_LabelsVentricularBeats(double rateHz, float gain)
    {
        var ecg = EcgWithEctopy with { RateHz = rateHz };
        var beats = DetectBeats(
            SyntheticEcg.SliceIntoBlocks(ecg.Channel, [.. ecg.GenerateSamples().Select(sample => sample * gain)]));

        Assert.Equal(
            ecg.GenerateBeats().Select(beat => beat.Ventricular ? BeatLabel.V : BeatLabel.N),
            beats.Select(beat => beat.Label));
        Assert.All(beats, beat =>
            Assert.InRange(
                beat.QrsMs!.Value,
                beat.Label == BeatLabel.V ? 120 : 70,
                beat.Label == BeatLabel.V ? 220 : 110));
        Assert.InRange(
            beats.Where(beat => beat.Label == BeatLabel.N).Average(beat => beat.AmplitudeMv!.Value) / Math.Abs(gain),
            1.1,
            1.5);
    }

    [Fact]
    public void Classify_AdcCounts_MatchesLabelsForMillivolts()
    {
        var countBlocks = SyntheticEcg.SliceIntoBlocks(
            EcgWithEctopy.Channel with
            {
                Unit = SignalUnit.Counts,
            },
            [.. EcgWithEctopy.GenerateSamples().Select(sample => 512 + (sample * 30_000))]);
        Assert.Equal(
            DetectBeats(EcgWithEctopy.GenerateBlocks()).Select(beat => beat.Label),
            DetectBeats(countBlocks).Select(beat => beat.Label));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void Classify_BigeminyFromStart_SelectsNarrowTemplateAsDominant(int ventricularParity)
    {
        var ecg = new SyntheticEcg { IsVentricular = beat => beat % 2 == ventricularParity };
        Assert.Equal(
            ecg.GenerateBeats().TakeLast(60).Select(beat => beat.Ventricular),
            DetectBeats(ecg.GenerateBlocks()).TakeLast(60).Select(beat => beat.Label == BeatLabel.V));
    }

    [Fact]
    public void Classify_TenMinutesOfVentricularTachycardia_KeepsLabelV()
    {
        int sinusBeatCount = new SyntheticEcg().GenerateBeats().Count;
        var ecg = new SyntheticEcg
        {
            Seconds = 660,
            HeartRate = seconds => seconds < 60 ? 72 : 150,
            IsVentricular = beat => beat >= sinusBeatCount,
        };
        Assert.All(DetectBeats(ecg.GenerateBlocks()).Where(beat => beat.T is > 65 and < 659), beat =>
            Assert.Equal(BeatLabel.V, beat.Label));
    }

    [Fact]
    public void Classify_LeadGainAndPolarityChange_LabelsNormalWithin20Seconds()
    {
        var ecg = new SyntheticEcg { Seconds = 240 };
        float[] samples =
            [.. ecg.GenerateSamples().Select((sample, i) => i < 120 * ecg.RateHz ? sample : -0.5f * sample)];
        Assert.All(DetectBeats(SyntheticEcg.SliceIntoBlocks(ecg.Channel, samples)).Where(beat => beat.T > 140), beat =>
            Assert.Equal(BeatLabel.N, beat.Label));
    }

    [Fact]
    public void Classify_PrematureBeatWithDominantMorphology_LabelsSupraventricular()
    {
        var ecg = new SyntheticEcg { HeartRate = seconds => seconds is >= 40 and < 40.9 ? 110 : 65 };
        var beats = DetectBeats(ecg.GenerateBlocks());

        Assert.Contains(beats, beat => beat.RrMs < 600);
        Assert.All(beats, beat => Assert.Equal(beat.RrMs < 600 ? BeatLabel.S : BeatLabel.N, beat.Label));
    }

    [Theory]
    [InlineData("arrest")]
    [InlineData("flat line")]
    [InlineData("gap")]
    [InlineData("gradual rise")]
    public void Classify_FasterSinusRhythmAfterBradycardia_LabelsNormal(string transition)
    {
        var ecg = new SyntheticEcg
        {
            Seconds = 180,
            HeartRate = seconds => seconds switch
            {
                < 60 => 34,
                < 85 when transition == "gradual rise" => 34 * Math.Pow(80 / 34.0, (seconds - 60) / 25),
                < 72 => 0,
                _ => 80,
            },
        };
        float[] samples = ecg.GenerateSamples();
        if (transition is "flat line" or "gap")
            samples.AsSpan(62 * 250, 9 * 250).Fill(transition == "gap" ? float.NaN : 0);

        var laterBeats = DetectBeats(SyntheticEcg.SliceIntoBlocks(ecg.Channel, samples)).FindAll(beat => beat.T > 75);
        Assert.InRange(laterBeats.Count, 130, 145);
        Assert.All(laterBeats, beat => Assert.Equal(BeatLabel.N, beat.Label));
    }

    [Fact]
    public void Classify_AbruptIncreaseToNormalRate_LabelsNormalWithin15Seconds()
    {
        var ecg = new SyntheticEcg { Seconds = 180, HeartRate = seconds => seconds < 60 ? 40 : 80 };
        Assert.All(
            DetectBeats(ecg.GenerateBlocks()).Where(beat => beat.T > 75),
            beat => Assert.Equal(BeatLabel.N, beat.Label));
    }

    [Fact]
    public void Classify_AbruptNarrowComplexTachycardia_KeepsLabelS()
    {
        var ecg = new SyntheticEcg { Seconds = 75, HeartRate = seconds => seconds < 60 ? 65 : 160 };
        Assert.All(DetectBeats(ecg.GenerateBlocks()).Where(beat => beat.T is > 62 and < 72), beat =>
            Assert.Equal(BeatLabel.S, beat.Label));
    }

    [Fact]
    public void Classify_SyntheticAsystoleRecording_LabelsNoEctopicBeats()
    {
        using var recording = Recording.Open(Repository.GetPath("replay-data", "synthetic-asystole.hea"));
        var events = Pipeline.Run(recording.ReadBlocks());

        Assert.All(events.OfType<BeatEvent>(), beat => Assert.Equal(BeatLabel.N, beat.Label));
        Assert.NotNull(events.OfType<EpochEvent>().Last().Features["rmssd"]);
    }

    [Fact]
    public void Classify_NoBeatModel_MeasuresBeatsAndLabelsQ()
    {
        var beats = Pipeline
            .Run(EcgWithEctopy.GenerateBlocks(), new AnalysisOptions { Models = ModelSet.Shipped.Without("beat") })
            .OfType<BeatEvent>()
            .ToList();
        Assert.Equal(EcgWithEctopy.GenerateBeats().Count, beats.Count);
        Assert.All(beats, beat => Assert.True(beat is { Label: BeatLabel.Q, Confidence: null, QrsMs: > 0 }));
    }

    [Fact]
    public void Classify_NormalAndVentricularBeats_PopulatesDiscriminatingMeasurements()
    {
        var beats =
            ClassifyBeats(EcgWithEctopy, samplesAfter: 64, isUsable: _ => true).Skip(10).ToLookup(beat => beat.Label);

        Assert.Equal([BeatLabel.N, BeatLabel.V], beats.Select(group => group.Key).Order());
        Assert.All(beats[BeatLabel.N], beat =>
            Assert.True(
                beat
                    is
                {
                    Correlation: > 0.9f,
                    PWaveScore: > 0.7f,
                    VentricularProbability: < 0.2f,
                    Confidence: > 0.5f,
                    CorrelationToPrevious: >= -1
                }));
        Assert.All(beats[BeatLabel.V], beat =>
            Assert.True(
                beat is { Correlation: < 0.7f, CorrelationToPrevious: < 0.7f, VentricularProbability: > 0.5f }));
    }

    [Fact]
    public void Classify_UnusableSignal_MeasuresBeatsAndLabelsQ()
    {
        var poorSignalBeats = ClassifyBeats(
            EcgWithEctopy,
            samplesAfter: 64,
            isUsable: seconds => seconds is > 5 and < 60)
            .Where(beat => beat.Seconds is <= 5 or >= 60)
            .ToList();

        Assert.All(poorSignalBeats, beat =>
            Assert.True(beat is { Label: BeatLabel.Q, Confidence: float.NaN, QrsMs: > 0, Amplitude: > 0 }));
        Assert.Contains(poorSignalBeats, beat => beat.VentricularProbability > 0.5);
    }

    [Fact]
    public void Classify_DifferentDetectionLatency_ReturnsSameBeats() =>
        Assert.Equal(
            ClassifyBeats(EcgWithEctopy, samplesAfter: 49, _ => true),
            ClassifyBeats(EcgWithEctopy, samplesAfter: 200, _ => true));

    [Fact]
    public void Classify_FlatLine_ReturnsFiniteValues() =>
        Assert.All(
            ClassifyBeats(
                new SyntheticEcg
                {
                    Seconds = 20,
                    RWaveMv = 0,
                    TWaveMv = 0,
                    NoiseMv = 0,
                },
                samplesAfter: 64,
                _ => true),
            beat =>
                Assert.True(
                    float.IsFinite(beat.Confidence + beat.QrsMs + beat.Correlation + beat.VentricularProbability)));

    [Fact]
    public void Classify_SteadyState_DoesNotAllocate()
    {
        long allocatedBytes = 0;
        ClassifyBeats(
            EcgWithEctopy,
            samplesAfter: 64,
            _ => true,
            (seconds, bytes) => allocatedBytes += seconds > 30 ? bytes : 0);
        Assert.Equal(0, allocatedBytes);
    }

    private static List<BeatEvent> DetectBeats(IEnumerable<SampleBlock> blocks) =>
        [.. Pipeline.Run(blocks).OfType<BeatEvent>()];

    private static List<Beat> ClassifyBeats(
        SyntheticEcg ecg,
        int samplesAfter,
        Func<double, bool> isUsable,
        Action<double, long>? onAllocated = null)
    {
        ecg = ecg with { RateHz = EcgSignal.RateHz };
        var signal = new EcgSignal(ecg.Channel);
        var classifier = new BeatClassifier(new AnalysisOptions().CreateContext(SignalKind.Ecg, _ => { }), signal);
        float[] samples = ecg.GenerateSamples();
        var beats = new List<Beat>();
        foreach (var (seconds, _) in ecg.GenerateBeats().SkipLast(2))
        {
            int start = (int)signal.Filtered.EndIndex;
            int end = (int)Math.Round(seconds * EcgSignal.RateHz) + samplesAfter;
            samples.AsSpan(start..end).CopyTo(signal.Filtered.Append(end - start));
            var qrs = new Qrs(seconds, beats.Count > 0 ? seconds - beats[^1].Seconds : double.NaN, 1);
            long allocatedBytesBefore = GC.GetAllocatedBytesForCurrentThread();
            var beat = classifier.Classify(qrs, isUsable(seconds));
            onAllocated?.Invoke(seconds, GC.GetAllocatedBytesForCurrentThread() - allocatedBytesBefore);
            beats.Add(beat);
        }

        return beats;
    }
}
