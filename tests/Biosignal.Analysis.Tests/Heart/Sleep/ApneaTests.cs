using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Heart.Sleep;

public class ApneaTests
{
    [Fact]
    public void ApneaAlarm_TwentyMinutesOfApnea_RaisesOneLowPriorityAlertThenClears()
    {
        var events = Pipeline.Run(
            SyntheticRrSeries.GenerateBlocks(
                SyntheticRrSeries.GenerateSleepBeatTimes(3600, t => t is >= 1200 and < 2400),
                3600));
        var alerts = events.OfType<AlertEvent>().ToList();

        Assert.Equal(
            [(AlertKinds.Apnea, AlertState.Raised), (AlertKinds.Apnea, AlertState.Cleared)],
            alerts.Select(alert => (alert.Kind, alert.State)));
        Assert.Equal(AlertPriority.Low, alerts[0].Priority);
        Assert.Equal("the pulse showed apnea in 8 of the last 10 minutes", alerts[0].Message);
        Assert.InRange(alerts[0].T, 1200, 1380);
        Assert.InRange(alerts[1].At, 2800, 3100);
    }

    // One character per epoch: a = apnea, n = normal, f = apnea during fibrillation, - = unusable.
    [Theory]
    [InlineData("aaaaaaaaaaaaaaannnnnnnnnnnnnnnnnnnnaaaaaaaaaaaaaaa", new string[0])]
    [InlineData("ffffffffffffffffffffffff", new string[0])]
    [InlineData(
        "aaaaaaaaaaaaaaaaaannnnnnnnaaaaaaaannnnnnnnaaaaaaaa",
        new[] { "the pulse showed apnea in 8 of the last 10 minutes" })]
    [InlineData(
        "aaaaaaaaaaaaaaaa----------------",
        new[]
        {
            "the pulse showed apnea in 8 of the last 10 minutes",
            "breathing could not be judged in 8 of the last 10 minutes",
        })]
    public void ApneaAlarm_LabelSequence_RequiresSustainedApneaAndDoesNotFlap(string epochs, string[] expectedMessages)
    {
        var events = new List<BedEvent>();
        var alert = new ApneaAlarm(new AnalysisOptions().CreateContext(SignalKind.Ecg, events.Add));
        var template = Pipeline.Run(SyntheticRrSeries.GenerateBlocks([], 30)).OfType<EpochEvent>().Single();
        foreach (var (index, letter) in epochs.Index())
        {
            Dictionary<string, EpochLabel> labels = new()
            {
                ["apnea"] = new(letter == 'n' ? "normal" : "apnea", 1, ""),
                ["rhythm"] = new(letter == 'f' ? "af" : "not-af", 1, ""),
            };
            alert.OnEpoch(template with { Index = index, T = 30 * index, Labels = letter == '-' ? [] : labels });
        }

        Assert.Equal(expectedMessages, events.Cast<AlertEvent>().Select(raised => raised.Message));
    }

    [Fact]
    public void ShippedApneaModel_TestSet_MeetsAccuracyThreshold()
    {
        var references = new List<(string Night, string Minutes)>();
        foreach (
            string[] fields in File.ReadLines(TestPrerequisites.RequireDataset("apnea-ecg", "event-2.txt"))
                .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries)))
        {
            if (fields is [var night])
                references.Add((night, ""));
            else if (fields is [_, var minutes])
                references[^1] = (references[^1].Night, references[^1].Minutes + minutes);
        }

        int correctCount = 0;
        int labelledCount = 0;
        foreach (var (night, minutes) in references)
        {
            using var recording = Recording.Open(
                TestPrerequisites.RequireDataset("apnea-ecg", night + ".hea"),
                new RecordingOptions { BeatsExtension = "qrs" });
            Pipeline.Run(recording.ReadBlocks(), new AnalysisOptions(), bedEvent =>
            {
                if (bedEvent is EpochEvent epoch
                    && epoch.Index % 2 == 1
                    && epoch.Index / 2 < minutes.Length
                    && epoch.Labels.TryGetValue("apnea", out var predicted))
                {
                    labelledCount++;
                    correctCount += predicted.Label == (minutes[epoch.Index / 2] == 'A' ? "apnea" : "normal") ? 1 : 0;
                }
            });
        }

        Assert.Equal(35, references.Count);
        Assert.InRange(100.0 * correctCount / references.Sum(reference => reference.Minutes.Length), 88, 100);
        Assert.InRange(100.0 * correctCount / labelledCount, 90, 100);
    }
}
