using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Biosignal.Analysis.Events;
using Biosignal.Reports.Batch;

namespace Biosignal.Cli.Tests.Files;

public sealed class AnalyzeTests : IDisposable
{
    private static readonly string ArrhythmiaPath = Repository.GetPath("replay-data", "mitdb-208.hea");
    private static readonly string AsystolePath = Repository.GetPath("replay-data", "synthetic-asystole.hea");

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Analyze_SeveralRecordings_ReportExportsAndSummaryMatchEventCounts()
    {
        using var run = await ChildProcess.RunBiosignalAsync(
            "analyze",
            ArrhythmiaPath,
            AsystolePath,
            Repository.GetPath("replay-data", "synthetic-ecg-eeg.dat"),
            "--out",
            directory.Path);
        Assert.Equal(0, run.ExitCode);
        Assert.Empty(run.Errors);
        foreach (string name in new[] { "mitdb-208", "synthetic-asystole", "synthetic-ecg-eeg" })
        {
            var events = ReadEvents(name);
            var beats = events.OfType<BeatEvent>().ToList();
            var expected = Enum.GetValues<BeatLabel>()
                .Select(label => ($"beats-{label}", beats.Count(beat => beat.Label == label)))
                .Append(("beats", beats.Count))
                .Concat(
                    events
                        .OfType<AlertEvent>()
                        .Where(alert => alert.State == AlertState.Raised)
                        .CountBy(alert => alert.Kind)
                        .Select(kind => ($"alerts-{kind.Key}", kind.Value)));
            var reportedCounts = Regex
                .Matches(
                    File.ReadAllText(directory[$"{name}/report.html"]),
                    "data-count=\"((?:beats|alerts)[^\"]*)\">([^<]*)")
                .Select(match =>
                    (
                        match.Groups[1].Value,
                        int.Parse(match.Groups[2].Value, NumberStyles.AllowThousands, CultureInfo.InvariantCulture)));
            Assert.NotEmpty(beats);
            Assert.Equal(expected.Order(), reportedCounts.Order());
            Assert.Equal(
                [beats.Count, events.OfType<EpochEvent>().Count(), events.OfType<AlertEvent>().Count()],
                new[] { "beats", "epochs", "alerts" }.Select(table =>
                    File.ReadLines(directory[$"{name}/{table}.csv"]).Count() - 1));
            Assert.Contains(run.Output, line => Regex.IsMatch(line, $@"^{name} +\S+ +{beats.Count} "));
        }

        Assert.Contains(run.Output, line => line.Contains("1 asystole"));
    }

    [Fact]
    public async Task Analyze_FileFailsMidway_ReportsErrorKeepsPreviousResultsAndContinues()
    {
        File.WriteAllLines(
            directory["bad.txt"],
            Enumerable.Range(0, 12_000).Select(i => i is >= 8000 and < 11_000 ? "oops" : "0.1"));
        Directory.CreateDirectory(directory["bad"]);
        File.WriteAllText(directory["bad/events.jsonl"], "earlier");
        using var run = await ChildProcess.RunBiosignalAsync(
            "analyze",
            directory["bad.txt"],
            AsystolePath,
            "--rate",
            250,
            "--out",
            directory.Path,
            "--no-report");
        Assert.Equal(2, run.ExitCode);
        Assert.Contains("bad.txt: line 8001", Assert.Single(run.Errors));
        Assert.Equal("earlier", File.ReadAllText(Assert.Single(Directory.GetFiles(directory["bad"]))));
        Assert.Equal(
            "events.jsonl",
            Path.GetFileName(Assert.Single(Directory.GetFiles(directory["synthetic-asystole"]))));
    }

    [Fact]
    public void CreateJobs_DuplicateNamesOrPaths_AssignsOneUniqueDirectoryPerRecording() =>
        Assert.Equal(
            ["a", "A-3", "a-2", "recording", "mitdb-208"],
            AnalysisJob
                .CreateJobs(
                    [
                        "x/a.edf",
                        "y/A.csv",
                        "a-2.edf",
                        "...txt",
                        ArrhythmiaPath,
                        Path.ChangeExtension(ArrhythmiaPath, "dat"),
                    ],
                    "out")
                .Select(job => Path.GetRelativePath("out", job.OutputDirectory)));

    [Fact]
    public async Task Analyze_OutputPathEqualsInput_DoesNotOverwriteInput()
    {
        Directory.CreateDirectory(directory["beats"]);
        File.WriteAllText(directory["beats/beats.csv"], "RR\n800\n810");
        using var run =
            await ChildProcess.RunBiosignalAsync("analyze", directory["beats/beats.csv"], "--out", directory.Path);
        Assert.Equal((2, "RR\n800\n810"), (run.ExitCode, File.ReadAllText(directory["beats/beats.csv"])));
    }

    [Fact]
    public async Task Analyze_SettingsFile_AppliesAlarmLimits()
    {
        File.WriteAllText(directory["s.json"], """{ "alarms": { "asystoleSeconds": 8 } }""");
        using var run = await ChildProcess.RunBiosignalAsync(
            "analyze",
            AsystolePath,
            "--settings",
            directory["s.json"],
            "--out",
            directory.Path,
            "--no-report");
        var asystole = ReadEvents("synthetic-asystole")
            .OfType<AlertEvent>()
            .First(alert => alert.Kind == AlertKinds.Asystole);
        Assert.InRange(asystole.At - asystole.T, 8, 9);
    }

    [Fact]
    public async Task Info_WithAndWithoutRate_ListsChannelsOrReportsMissingRate()
    {
        File.WriteAllText(directory["a.csv"], "Resp,ECG [mV]\n3,0.1\n1,0.9\n2,0.2");
        using var withRate = await ChildProcess.RunBiosignalAsync("info", directory["a.csv"], "--rate", "173.61");
        Assert.Contains(withRate.Output, line => Regex.IsMatch(line, "^1 +ECG +ecg +173.61 Hz +mV +yes$"));
        using var withoutRate = await ChildProcess.RunBiosignalAsync("info", directory["a.csv"]);
        Assert.Matches("^Nothing would be analysed: .*--rate", withoutRate.Output[^1]);
    }

    private List<BedEvent> ReadEvents(string name) =>
        [
            .. File.ReadLines(directory[$"{name}/events.jsonl"])
                .Select(line => EventJson.Parse(Encoding.UTF8.GetBytes(line))),
        ];
}
