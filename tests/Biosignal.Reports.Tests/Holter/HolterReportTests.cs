using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Wfdb;
using Biosignal.Reports.Holter;
using Biosignal.Reports.Holter.Exports;
using Biosignal.Reports.Holter.Page;

namespace Biosignal.Reports.Tests.Holter;

public sealed class HolterReportTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Write_24HoursWithManyEvents_PageIsUnderThreeMegabytes()
    {
        var random = new Random(1);
        var synthetic = new SyntheticLog()
            .AddBeats(
                string.Concat(
                    Enumerable.Range(0, 107_000).Select(_ => random.Next(12) > 0 ? 'N' : "VVVSSLRFQ"[random.Next(9)])),
                t => (0.8 + (0.3 * Math.Sin(t / 900))) * (0.7 + (0.6 * random.NextDouble())))
            .AddVitals(86_400, _ => 50 + random.Next(90))
            .AddEpochs(
                2880,
                ("sleep", i => i % 2 == 0 ? "nrem" : "rem"),
                ("apnea", i => i % 4 < 2 ? "apnea" : "normal"),
                ("rhythm", i => i % 9 == 0 ? "af" : "not-af"));
        string[] kinds = [.. typeof(AlertKinds).GetFields().Select(field => (string)field.GetValue(null)!)];
        for (int i = 0; i < 3000; i++)
            synthetic.AddAlarm(kinds[i % kinds.Length], 28 * i, (28 * i) + 9);

        string page = WriteReport(synthetic, seconds: 86_400);
        Assert.InRange(new FileInfo(directory["report.html"]).Length, 200_000, 3_000_000);
        Assert.All(
            [
                "Hour by hour", "Poincaré plot", "Sleep time", "Ventricular couplet</b>", "Asystole</b>",
                "not a medical device",
            ],
            text => Assert.Contains(text, page));
        Assert.Equal(25, Regex.Count(page, @"<th scope=""row"">(\d\d:00|All)</th>"));
    }

    [Fact]
    public void Write_NoMeasurements_OmitsInvalidValues()
    {
        string page = WriteReport(new SyntheticLog().AddVitals(10, _ => null));
        Assert.Contains("No heart rate could be measured", page);
        Assert.DoesNotMatch("NaN|Infinity|Sleep time", page);
    }

    [Fact]
    public void Write_WithheldAndUnmeasuredFeatures_ShowsMediansAndReasons()
    {
        var synthetic = new SyntheticLog().AddBeats(new string('N', 180)).AddVitals(90, _ => 120).AddEpochs(3);
        double?[] qtMs = [380, null, 420];
        foreach (var (i, reason) in new[] { "af", "paced", "paced" }.Index())
        {
            synthetic.Log.Epochs[i] = synthetic.Log.Epochs[i] with
            {
                Features = new Dictionary<string, double?> { ["prMs"] = null, ["qtMs"] = qtMs[i] },
                Withheld = new Dictionary<string, string> { ["sleep"] = reason, ["hrv"] = reason },
            };
        }

        string page = WriteReport(synthetic, seconds: 90);

        Assert.Contains("<dt>QT</dt><dd>400<", page);
        Assert.Contains("PR could not be measured", page);
        Assert.DoesNotContain("QT could not be measured", page);
        Assert.Contains("could not be told in 1 min of paced rhythm; 30 s of atrial fibrillation.", page);
        Assert.Contains("too few normal-to-normal intervals", page);
    }

    [Fact]
    public void Write_MarkupInNamesAndMessages_IsEncodedAndLoadsNoResources()
    {
        string page = WriteReport(
            new SyntheticLog()
                .AddBeats("NNN")
                .AddVitals(10, _ => 60)
                .AddAlarm(AlertKinds.Asystole, 2, 8, "<script>1</script>"),
            channel: "\"><img src=x>");
        Assert.Contains("&quot;&gt;&lt;img src=x&gt;", page);
        Assert.DoesNotMatch("<script|<img|<link|href=\"[^#]|url\\([^#]", page);
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData(" @SUM(A1)", "' @SUM(A1)")]
    [InlineData("-2,\"x\"", "\"'-2,\"\"x\"\"\"")]
    [InlineData("a;+1", "\"a;'+1\"")]
    [InlineData("C3-A2", "C3-A2")]
    public void WriteText_FormulaPrefix_IsEscaped(string text, string expectedCell)
    {
        using (var csv = CsvHelper.CsvWriter.ToFile(directory["a.csv"]))
            csv.WriteText(text).EndRecord();
        Assert.Equal(expectedCell, File.ReadAllLines(directory["a.csv"])[0]);
    }

    [Fact]
    public void Write_BeatsEpochsAndAlerts_AppearInExports()
    {
        WriteReport(
            new SyntheticLog()
                .AddBeats("NV|S")
                .AddVitals(90, _ => 60)
                .AddEpochs(3, ("rhythm", i => i == 1 ? "af" : null))
                .AddAlarm(AlertKinds.VentricularFibrillation, 70, 80, "a, b"),
            seconds: 90);
        Assert.Equal(["0.5,,N,,,,", "1,,V,,500,,", "6,,S,,,,"], File.ReadAllLines(directory["beats.csv"])[1..]);
        Assert.Equal(
            [
                "index,t,time,duration,channel,kind,quality,rhythm,rhythmConfidence,sdnn",
                "0,0,,30,II,ecg,1,,,",
                "1,30,,30,II,ecg,1,af,0.5,-1.5",
            ],
            File.ReadAllLines(directory["epochs.csv"])[..3]);
        Assert.Equal(
            "70,80,,a0,ventricular-fibrillation,high,cleared,,\"a, b\"",
            File.ReadAllLines(directory["alerts.csv"])[2]);

        File.Delete(directory["r.hea"]);
        Assert.Equal(
            [
                new(0.5, "N", ""),
                new(1, "V", ""),
                new(6, "S", ""),
                new(30, "+", "(AFIB"),
                new(60, "+", "(N"),
                new(70, "[", ""),
                new Annotation(80, "]", ""),
            ],
            WfdbAnnotations.Read(directory["r.ann"]));
    }

    [Fact]
    public void ReadStripSamples_PeakAndGap_PreservesPeakIndexAndGap()
    {
        File.WriteAllLines(
            directory["a.txt"],
            Enumerable
                .Range(0, 5000)
                .Select(i => i is >= 3500 and < 3600 ? "NaN" : $"{5 + Math.Exp(-Math.Pow((i - 3000) / 4.0, 2))}"));
        using var recording = Recording.Open(directory["a.txt"], new() { RateHz = 250 });
        float[] samples = StripSamples
            .Read(recording, [new Strip("", "", 12, recording.Selected[0], new(10, 17))])[0][0]
            .Samples;
        Assert.Equal(
            (1750, 500, 100),
            (samples.Length, Array.IndexOf(samples, samples.Max()), samples.Count(float.IsNaN)));
        Assert.InRange(samples[500], 0.9, 1);
    }

    [Fact]
    public void Write_RrListWithDropout_ListsLongIntervalSeparatelyAsUnusableTime()
    {
        string[] regular = [.. Enumerable.Repeat("1000", 38)];
        File.WriteAllLines(directory["a.txt"], ["RR", .. regular, "3000", "1000", "20000", .. regular]);
        using var recording = Recording.Open(directory["a.txt"]);
        var log = new SyntheticLog().Log;
        Pipeline.Run(recording.ReadBlocks(), new AnalysisOptions(), log.Add);

        HolterReport.Write(directory.Path, recording, new AnalysisOptions(), log);

        var summary = JsonNode.Parse(File.ReadAllText(directory["summary.json"]))!;
        Assert.Equal("""{"pause":1,"no-data":1}""", summary["alarms"]!.ToJsonString());
        Assert.Equal("""[{"t":42,"start":null,"seconds":20}]""", summary["longIntervals"]!.ToJsonString());
        Assert.Equal(1, (int)summary["pauses"]!);
        Assert.Equal(0.8, (double)summary["usable"]!);
        Assert.Contains("""data-count="long-intervals">1<""", File.ReadAllText(directory["report.html"]));
    }

    private string WriteReport(SyntheticLog synthetic, int seconds = 10, string channel = "II")
    {
        byte[] noise = new byte[128 * seconds];
        new Random(2).NextBytes(noise);
        File.WriteAllBytes(directory["r.dat"], noise);
        File.WriteAllText(directory["r.hea"], $"r 1 128 0 08:00:00 01/02/2024\nr.dat 80 200 8 0 0 0 0 {channel}");
        using var recording = Recording.Open(directory["r.hea"]);
        HolterReport.Write(directory.Path, recording, new AnalysisOptions(), synthetic.Log);
        return File.ReadAllText(directory["report.html"]);
    }
}
