using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Biosignal.Cli.Tests.Models;

public sealed class ModelCommandTests : IDisposable
{
    private const string NameWithSpecialCharacters = "a & b's [group]";

    private readonly TempDirectory directory = new();

    public ModelCommandTests()
    {
        GeneratedCohort.WriteRrFiles(directory[$"study/{NameWithSpecialCharacters}"], 4, 8);
        GeneratedCohort.WriteRrFiles(directory["study/varied"], 4, 30);
    }

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Train_CohortModel_IsUsableByEvaluateAndAnalyze()
    {
        using var train = await ChildProcess.RunBiosignalAsync(
            "train",
            "cohort",
            directory["study"],
            "--kind",
            "rr",
            "--out",
            directory["new/mine.json"]);
        string testDirectory = GeneratedCohort.WriteRrFiles(directory["other/varied"], 2, 31);
        using var test = await ChildProcess.RunBiosignalAsync(
            "evaluate",
            "cohort",
            testDirectory,
            "--kind",
            "rr",
            "--model",
            directory["new/mine.json"],
            "--json");
        using var analyze = await ChildProcess.RunBiosignalAsync(
            "analyze",
            directory["other/varied/p0.txt"],
            "--kind",
            "rr",
            "--model",
            directory["new/mine.json"],
            "--no-report",
            "--out",
            directory["out"]);

        Assert.Equal((0, 0, 0), (train.ExitCode, test.ExitCode, analyze.ExitCode));
        Assert.Equal(
            "biosignal train cohort study --kind rr --out mine.json",
            (string?)JsonNode.Parse(File.ReadAllText(directory["new/mine.json"]))!["training"]!["command"]);
        var metrics = JsonNode.Parse(Assert.Single(test.Output))!;
        Assert.Equal("[[0,0],[0,2]]", metrics["confusion"]!.ToJsonString());
        Assert.Null(metrics["classes"]![0]!["sensitivity"]);
        var label = File.ReadLines(directory["out/p0/events.jsonl"])
            .Select(line => JsonNode.Parse(line)!["labels"]?["cohort"])
            .Last(node => node is not null)!;
        Assert.Equal(("varied", "mine"), ((string?)label["label"], (string?)label["model"]));
    }

    [Fact]
    public async Task Evaluate_WithOutputPath_PrintsTablesAndWritesReportWithPlots()
    {
        using var evaluate = await ChildProcess.RunBiosignalAsync(
            "evaluate",
            "cohort",
            directory["study"],
            "--kind", "rr", "--folds", 2, "--out",
            directory["report.html"]);
        string page = File.ReadAllText(directory["report.html"]);

        Assert.Equal(0, evaluate.ExitCode);
        Assert.Contains("split by person", evaluate.Output[0]);
        Assert.Contains(
            evaluate.Output,
            line => line.Replace(" ", "") == $"|{NameWithSpecialCharacters.Replace(" ", "")}|4|0|");
        Assert.Equal(3, Regex.Count(page, "<svg"));
        Assert.Contains("class=\"matrix\"", page);
        Assert.Contains("a &amp; b", page);
        Assert.DoesNotContain("a & b", page);
    }

    [Theory]
    [InlineData("evaluate --pooled cohort STUDY", "Unknown task '--pooled'")]
    [InlineData("train weather STUDY", "Unknown task 'weather'")]
    [InlineData("train cohort STUDY --out STUDY/m.json --algorithm magic", "Unknown algorithm 'magic'")]
    [InlineData("train cohort STUDY --out STUDY/varied/p0.txt", "ends in .json")]
    [InlineData("evaluate cohort STUDY --codebooks 8", "--codebooks does not apply")]
    [InlineData("evaluate cohort STUDY --folds 1", "--folds must be an integer")]
    [InlineData("evaluate cohort STUDY --fold 3", "Unknown option --fold")]
    [InlineData("evaluate cohort STUDY/varied", "one directory per group")]
    [InlineData("evaluate cohort STUDY --model STUDY/varied/p0.txt", "p0.txt is damaged or not a model file")]
    [InlineData("evaluate cohort STUDY --model sleep", "no model for cohort")]
    [InlineData("data fetch mitdb --from STUDY", "--from must be an http")]
    public async Task ModelCommands_InvalidArguments_PrintOneErrorLineAndExitWith2(
        string arguments,
        string expectedMessage)
    {
        using var run = await ChildProcess.RunBiosignalAsync([
            .. arguments.Split(' ').Select(argument => argument.Replace("STUDY", directory["study"])),
        ]);

        Assert.Equal(2, run.ExitCode);
        Assert.Contains(expectedMessage, Assert.Single(run.Errors));
    }
}
