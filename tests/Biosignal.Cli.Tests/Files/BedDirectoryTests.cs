using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Biosignal.Signals;

namespace Biosignal.Cli.Tests.Files;

public sealed class BedDirectoryTests : IDisposable
{
    private static readonly DateTimeOffset Start = new(2026, 3, 1, 22, 45, 0, 317, TimeSpan.Zero);

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Analyze_ThirtyOneMinuteFiles_MatchesBeatsOfSingleFileInOneReport()
    {
        var ecg = new SyntheticEcg { Seconds = 1800, RateHz = 360, IsVentricular = beat => beat % 17 == 16 };
        float[] samples = ecg.GenerateSamples();
        BedDirectory.WriteRecording(directory["one"], Start, (ecg.Channel, samples));
        File.Move(Directory.GetFiles(directory["one"])[0], directory["whole.bdf"]);
        foreach (var (minute, chunk) in samples.Chunk(60 * 360).Index())
            BedDirectory.WriteRecording(directory["bed-1"], Start.AddMinutes(minute), (ecg.Channel, chunk));

        using var run = await ChildProcess.RunBiosignalAsync(
            "analyze",
            directory["bed-1"],
            directory["whole.bdf"],
            "--out",
            directory["out"],
            "--subject",
            "<A. N.>");

        Assert.Equal((0, ""), (run.ExitCode, string.Concat(run.Errors)));
        Assert.Equal(
            File.ReadAllLines(directory["out/whole/beats.csv"]),
            File.ReadAllLines(directory["out/bed-1/beats.csv"]));
        var summary = ReadSummary("bed-1");
        Assert.InRange((int)summary["beats"]!, ecg.GenerateBeats().Count - 3, ecg.GenerateBeats().Count + 3);
        double[] nnMs =
        [
            .. File.ReadLines(directory["out/bed-1/nn.txt"])
                .Select(line => double.Parse(line, CultureInfo.InvariantCulture)),
        ];
        Assert.Equal((int)summary["hrv"]!["nnIntervals"]!, nnMs.Length);
        Assert.Equal(60_000 / 72.0, nnMs.Average(), 5.0);
        Assert.Contains("Subject: <b>&lt;A. N.&gt;</b>", File.ReadAllText(directory["out/bed-1/report.html"]));
    }

    [Fact]
    public async Task Analyze_LocalTimeRange_ReportsInThatZoneWithAllLeads()
    {
        Assert.SkipUnless(TimeZoneInfo.TryFindSystemTimeZoneById("Asia/Kolkata", out _), "No time zone data.");
        var ecg = new SyntheticEcg { Seconds = 180 };
        (Channel, float[])[] leads =
        [
            (ecg.Channel with { Name = "II" }, ecg.GenerateSamples()),
            (ecg.Channel with { Name = "V5" }, ecg.GenerateSamples()),
        ];
        BedDirectory.WriteRecording(directory["b"], Start, leads);

        using var run = await ChildProcess.RunBiosignalAsync(
            "analyze",
            directory["b"],
            "--out",
            directory["out"],
            "--channel", "all", "--zone", "Asia/Kolkata", "--start", "04:16", "--end",
            "04:17");

        Assert.Equal("2026-03-02T04:16:00+05:30", (string?)ReadSummary("b")["start"]);
        Assert.InRange((int)ReadSummary("b")["beats"]!, 70, 73);
        string page = File.ReadAllText(directory["out/b/report.html"]);
        Assert.Contains("Asia/Kolkata (UTC+05:30)", page);
        int stripCount = Regex.Count(page, "<figure class=\"strip\">");
        Assert.InRange(stripCount, 1, 20);
        Assert.Equal((stripCount, stripCount), (Regex.Count(page, ">II · "), Regex.Count(page, ">V5 · ")));
    }

    [Fact]
    public async Task Analyze_DirectoryOfUnrelatedRecordings_IsRejected()
    {
        using var run = await ChildProcess.RunBiosignalAsync(
            "analyze",
            Repository.GetPath("replay-data"),
            "--out",
            directory["out"]);
        Assert.Equal(2, run.ExitCode);
        Assert.Contains("none of the monitor's files", Assert.Single(run.Errors));
    }

    private JsonNode ReadSummary(string name) =>
        JsonNode.Parse(File.ReadAllText(directory[$"out/{name}/summary.json"]))!;
}
