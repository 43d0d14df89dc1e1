using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Waves;
using Biosignal.Recordings;
using Biosignal.Recordings.Wfdb;
using Biosignal.Training.Leads;
using MathNet.Numerics.Statistics;

namespace Biosignal.Training.Tests.Beats;

/// <summary>
/// Computes the short-recording metrics in docs/accuracy.md, and asserts regression thresholds slightly below
/// them.
/// </summary>
public class WaveAccuracyTests(ITestOutputHelper output)
{
    [Fact]
    public void DelineateWaves_Ludb_MatchesCardiologistAnnotations()
    {
        (string Name, string Wave, int Side, double MaxMeanMs, double MaxDeviationMs)[] bounds =
        [
            ("P onset", "p", -1, 15, 15),
            ("P end", "p", 1, 10, 15),
            ("QRS onset", "N", -1, 15, 20),
            ("QRS end", "N", 1, 15, 20),
            ("T end", "t", 1, 30, 36),
        ];
        var errors = bounds.Select(_ => new List<double>()).ToArray();
        foreach (string header in Directory.GetFiles(TestPrerequisites.RequireDataset("ludb"), "*.hea"))
        {
            float[]? detectedBounds = null;
            var events = AnalyzeRecord(
                header,
                new()
                {
                    Tap = (task, _, values) =>
                        detectedBounds = task == WaveFeatures.BoundsTap ? values.ToArray() : detectedBounds,
                });
            double[] peaks = [.. events.OfType<BeatEvent>().Select(beat => beat.T)];
            var annotations = WfdbAnnotations.Read(Path.ChangeExtension(header, "ii"));
            foreach (var (i, (_, wave, side, _, _)) in bounds.Index())
            {
                // A P wave belongs to the complex after it, and a T wave to the one before.
                double offsetSeconds = wave == "p" ? 0.15 : wave == "t" ? -0.25 : 0;
                double[] annotatedBounds =
                [
                    .. Enumerable
                        .Range(1, annotations.Count - 2)
                        .Where(index =>
                            annotations[index].Symbol == wave
                            && annotations[index + side].Symbol is "(" or ")"
                            && peaks.Length > 0)
                        .Select(index =>
                            1000
                            * (
                                annotations[index + side].Seconds
                                - peaks.MinBy(peak => Math.Abs(peak - annotations[index].Seconds - offsetSeconds)))),
                ];
                if (annotatedBounds.Length > 2 && detectedBounds is not null && float.IsFinite(detectedBounds[i]))
                    errors[i].Add(detectedBounds[i] - annotatedBounds.Median());
            }
        }

        foreach (var (bound, boundErrors) in bounds.Zip(errors))
        {
            output.WriteLine(
                $"{bound.Name}: {boundErrors.Count} records, mean {boundErrors.Mean():0.0} ms, SD "
                + $"{boundErrors.StandardDeviation():0.0} ms");
        }
        Assert.All(bounds.Zip(errors), pair =>
        {
            Assert.InRange(pair.Second.Count, 150, 200);
            Assert.InRange(pair.Second.Mean(), -pair.First.MaxMeanMs, pair.First.MaxMeanMs);
            Assert.InRange(pair.Second.StandardDeviation(), 0, pair.First.MaxDeviationMs);
        });
    }

    [Fact]
    public void Analyze_RestingEcgs_MeetsBlockF1AndQtAccuracy()
    {
        var blocks = new List<(string Actual, string Predicted)>();
        var qtErrors = new List<double>();
        foreach (string header in Directory.GetFiles(TestPrerequisites.RequireDataset("resting", "test"), "*.hea"))
        {
            string[] findings = RestingRecord.ReadFindings(header)!;
            var events = AnalyzeRecord(header, new());
            string predicted = events
                .OfType<BeatEvent>()
                .CountBy(beat => beat.Label)
                .OrderByDescending(count => count.Value)
                .Select(count => $"{count.Key}")
                .FirstOrDefault("-");
            string actual = findings.Contains("LBBB") ? "L" : findings.Contains("RBBB") ? "R" : "N";
            if (actual != "N" || !findings.Intersect(["other-block", "paced"]).Any())
                blocks.Add((actual, predicted));
            if (WfdbHeader
                    .Read(header)
                    .Comments.FirstOrDefault(line => line.StartsWith("qtMs", StringComparison.Ordinal))
                    is { } qt
                && !findings.Intersect(["AF", "flutter"]).Any())
            {
                qtErrors.Add((events.OfType<EpochEvent>().First().Features["qtMs"] ?? 0) - double.Parse(qt[4..], null));
            }
        }

        double withinToleranceFraction = qtErrors.Average(error => Math.Abs(error) <= 30 ? 1 : 0);
        output.WriteLine(
            $"F1 L {ComputeF1(blocks, "L"):0.0}, R {ComputeF1(blocks, "R"):0.0}; QT within 30 ms "
            + $"{withinToleranceFraction:P1} of {qtErrors.Count}");
        Assert.InRange(ComputeF1(blocks, "L"), 90, 100);
        Assert.InRange(ComputeF1(blocks, "R"), 92, 100);
        Assert.InRange(withinToleranceFraction, 0.9, 1);
    }

    [Fact]
    public void ClassifyRhythm_HandheldLead_MeetsAfF1()
    {
        var predictions = File.ReadLines(TestPrerequisites.RequireDataset("handheld", "test", "REFERENCE.csv"))
            .Select(line => line.Trim().Split(','))
            .Select(cells =>
                (
                    Actual: cells[1] == "A" ? "af" : "not-af",
                    Predicted: AnalyzeRecord(
                        TestPrerequisites.RequireDataset("handheld", "test", cells[0] + ".hea"),
                        new())
                        .OfType<EpochEvent>()
                        .First()
                        .Labels.GetValueOrDefault("rhythm")
                        ?.Label
                        ?? "-"))
            .ToList();
        output.WriteLine($"F1 {ComputeF1(predictions, "af"):0.0} on {predictions.Count} records");
        Assert.InRange(ComputeF1(predictions, "af"), 82, 100);
    }

    private static double ComputeF1(List<(string Actual, string Predicted)> predictions, string label) =>
        200.0
        * predictions.Count(pair => pair == (label, label))
        / predictions.Sum(pair => (pair.Actual == label ? 1 : 0) + (pair.Predicted == label ? 1 : 0));

    private static List<BedEvent> AnalyzeRecord(string header, AnalysisOptions options)
    {
        using var recording = Recording.Open(header);
        return Pipeline.Run(recording.ReadBlocks(), options);
    }
}
