using System.Reactive.Linq;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Epochs;
using Biosignal.Analysis.Operators;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Heart.Sleep;

public class WithheldResultsTests
{
    [Fact]
    public void Run_FirstTwoMinutes_WithholdsSleepLabelsAsTooShort()
    {
        var epochs = GetEpochs(SyntheticRrSeries.GenerateSleepBeatTimes(180, _ => false), 180);

        Assert.Equal(["too-short", "too-short", "too-short", null, null, null], epochs.Select(GetSleepWithheldReason));
        Assert.All(epochs, epoch => Assert.NotNull(epoch.Features["rmssd"]));
        Assert.Equal(epochs[0].Withheld, ((EpochEvent)EventJson.Parse(epochs[0].ToUtf8())).Withheld);
        Assert.DoesNotContain("withheld", epochs[^1].ToJson());
    }

    [Fact]
    public void Run_AtrialFibrillation_WithholdsStageAndHrvWithoutBiasingLaterEpochs()
    {
        var random = new Random(1);
        var epochs = GetEpochs(
            SyntheticRrSeries.GenerateBeatTimes(
                900,
                t => t is > 300 and < 598 ? 0.45 + (0.6 * random.NextDouble()) : GetSinusInterval(t)),
            900);

        Assert.All(epochs[11..20], epoch =>
        {
            Assert.Equal(("af", "af"), (GetSleepWithheldReason(epoch), epoch.Withheld["hrv"]));
            Assert.All(["avnn", "rmssd", "hfPower", "dfaAlpha1"], (string name) => Assert.Null(epoch.Features[name]));
        });
        Assert.Equal("too-short", GetSleepWithheldReason(epochs[22]));
        Assert.Null(GetSleepWithheldReason(epochs[26]));
        Assert.Equal(1, epochs[24].Features["hfPower"]!.Value / epochs[9].Features["hfPower"]!.Value, 0.2);
    }

    [Theory]
    [InlineData(3, true)]
    [InlineData(12, false)]
    public void Run_BeatTimesWithEctopy_WithholdsResultsOnlyIfFrequent(int beatsPerEctopic, bool isWithheld)
    {
        int beat = 0;
        var times = SyntheticRrSeries.GenerateBeatTimes(
            300,
            t => GetSinusInterval(t) * (beat++ % beatsPerEctopic) switch
            {
                1 => 0.65,
                2 => 1.35,
                _ => 1,
            });

        Assert.All(GetEpochs(times, 300)[4..], epoch =>
        {
            Assert.Equal(isWithheld ? "ectopy" : null, GetSleepWithheldReason(epoch));
            Assert.Equal(isWithheld, epoch.Features["sdnn"] is null);
            Assert.NotNull(epoch.Features["nnRatio"]);
        });
    }

    // One character per epoch: N = normal, V = ventricular, Q = Q from the model, q = unclassified, S = pacing spike.
    [Theory]
    [InlineData("NVVNq", "-ee--")]
    [InlineData("QNSN", "p-p-")]
    [InlineData("QSNN", "ppp-")]
    public void CompleteEpoch_PacedOrEctopicBeats_ReturnsReasonAndLatchesSustainedPacing(
        string epochs,
        string expectedReasons)
    {
        var check = new SinusCheck();
        char ClassifyEpoch(char kind)
        {
            var label = kind switch
            {
                'V' => BeatLabel.V,
                'Q' or 'q' => BeatLabel.Q,
                _ => BeatLabel.N,
            };
            for (int second = 0; second < 30; second++)
            {
                check.OnBeat(
                    new Beat(new Qrs(second, 1, 1), label)
                    {
                        Confidence = kind == 'q' ? float.NaN : 0.9f,
                        IsPaced = kind == 'S',
                    });
            }

            return check.CompleteEpoch(isUsable: true, isAtrialFibrillation: false)?[0] ?? '-';
        }

        Assert.Equal(expectedReasons, string.Concat(epochs.Select(ClassifyEpoch)));
    }

    [Theory]
    [InlineData("nrem", "apnea")]
    [InlineData("wake", "normal")]
    public void ClassifyApnea_GivenSleepStage_ReturnsApneaOnlyIfAsleep(string stage, string expectedApneaLabel)
    {
        var epochs = SyntheticRrSeries
            .GenerateBlocks(SyntheticRrSeries.GenerateSleepBeatTimes(1200, t => t > 600), 1200)
            .ToObservable()
            .MeasureEpochs()
            .Classify("sleep", _ => new EpochLabel(stage, 0.9, "mine"))
            .Classify(ModelSet.Shipped.For("apnea")!);

        Assert.All(
            epochs.ToEnumerable().Skip(30),
            epoch => Assert.Equal(expectedApneaLabel, epoch.Labels["apnea"].Label));
    }

    [Fact]
    public void Run_FullDayOfHealthySubjects_DetectsFourToTenHoursOfSleep()
    {
        double[] hours =
        [
            .. Directory.GetFiles(TestPrerequisites.RequireDataset("rr-days"), "*.txt").Select(path =>
            {
                using var recording = Recording.Open(path, new RecordingOptions { Kind = SignalKind.Rr });
                int asleep = 0;
                Pipeline.Run(recording.ReadBlocks(), new AnalysisOptions(), bedEvent =>
                    asleep += (bedEvent as EpochEvent)?.Labels.GetValueOrDefault("sleep")?.Label is "nrem" or "rem"
                        ? 1
                        : 0);
                return asleep * EpochEvent.WholeSeconds / 3600.0;
            }),
        ];

        Assert.InRange(hours.Count(asleep => asleep is >= 4 and <= 10), 0.75 * hours.Length, hours.Length);
    }

    [Theory]
    [InlineData("107", "paced")]
    [InlineData("201", "af")]
    public void Run_RecordedPacingOrFibrillation_WithholdsSleepStage(string record, string reason)
    {
        using var recording =
            Recording.Open(TestPrerequisites.RequireDataset("mitdb", record + ".hea"), new RecordingOptions());

        // Both rhythms persist for the first five minutes.
        var epochs = Pipeline.Run(recording.ReadBlocks()).OfType<EpochEvent>().Take(10).ToList();

        Assert.InRange(
            epochs.Count(epoch => GetSleepWithheldReason(epoch) == reason && epoch.Features["rmssd"] is null),
            9,
            10);
    }

    private static double GetSinusInterval(double seconds) => 0.9 + (0.025 * Math.Sin(2 * Math.PI * seconds / 4));

    // Also asserts that the sleep and apnea tasks each have either a label or a withheld reason.
    private static string? GetSleepWithheldReason(EpochEvent epoch)
    {
        Assert.All(["sleep", "apnea"], (string task) =>
            Assert.NotEqual(epoch.Labels.ContainsKey(task), epoch.Withheld.ContainsKey(task)));
        return epoch.Withheld.GetValueOrDefault("sleep");
    }

    private static List<EpochEvent> GetEpochs(IEnumerable<double> times, double seconds) =>
        [.. Pipeline.Run(SyntheticRrSeries.GenerateBlocks(times, seconds)).OfType<EpochEvent>()];
}
