using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Ecg.Detection;
using Biosignal.Recordings;
using Biosignal.Signals;
using Biosignal.Training.Detection;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Tests.Detection;

public class QrsAccuracyTests
{
    [Theory]
    [InlineData("mitdb", 48, 99.88, 99.88)]
    [InlineData("svdb", 39, 99.9, 99.9)]
    [InlineData("nstdb", 4, 99.5, 97.2)]
    public void DetectQrs_ReferenceDatabase_MeetsSensitivityAndPrecision(
        string database,
        int expectedRecordCount,
        double minSensitivity,
        double minPrecision)
    {
        var scorer = QrsNetwork.FromModels(ModelSet.Shipped);
        var scores = Directory
            .GetFiles(TestPrerequisites.RequireDataset(database), "*.atr")
            .Select(annotationPath =>
                DetectionScore.Compute(
                    LeadReader.ReadAll(Path.ChangeExtension(annotationPath, "hea"), new RecordingOptions())[0],
                    scorer))
            .ToList();
        var totalScore = scores.Aggregate((a, b) => a + b);

        Assert.Equal(expectedRecordCount, scores.Count);
        Assert.InRange(totalScore.SensitivityPercent, minSensitivity, 100);
        Assert.InRange(totalScore.PrecisionPercent, minPrecision, 100);
    }

    [Fact]
    public void ComputeDetectionScore_KnownDetections_ReturnsExpectedCounts()
    {
        var lead = new AnnotatedLead(
            new Channel("II", SignalKind.Ecg, 250, SignalUnit.Millivolts),
            [],
            ReferenceBeats.CreateUnclassified([1, 2, 3, 4, 5, 6]))
        {
            UnscoredRanges = [(4.5, 5.5)],
        };
        Assert.Equal(
            new DetectionScore(TruePositives: 3, FalseNegatives: 2, FalsePositives: 3),
            DetectionScore.Compute(lead, [0.5, 1.1, 1.95, 2.05, 3.2, 4.8, 6]));
    }
}
