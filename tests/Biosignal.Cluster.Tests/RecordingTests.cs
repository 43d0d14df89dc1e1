using System.Text.Json.Nodes;
using Biosignal.Recordings;

namespace Biosignal.Cluster.Tests;

public sealed class RecordingTests
{
    [Fact]
    public async Task Discharge_BedRecordedOnTwoNodes_ArchivesOnBothAndJoinsIntoOneRecording()
    {
        using var cluster = new ClusterFixture();
        var (first, second) = (cluster.AddNode("a"), cluster.AddNode("b"));
        await cluster.StartAsync(first, second);
        cluster.Simulator.SetSignal(SimulatedSignal.SinusRhythm, "bed-1");
        if ((await cluster.WaitForBedsAsync(first, ["bed-1"], seconds: 6))["bed-1"] == second)
            (first, second) = (second, first);
        await first.StopAsync();
        await cluster.WaitForBedsAsync(second, ["bed-1"], seconds: 6);
        await first.StartAsync();
        await cluster.WaitForHealthyClusterAsync(first, second);

        var beats = (await second.GetJsonAsync("api/beds/bed-1/beats?seconds=600")).AsArray();
        var migrationTime = DateTimeOffset.Parse((string)(await second.GetBedsAsync())["bed-1"]["start"]!, null);
        Assert.Contains(
            beats,
            beat => DateTimeOffset.Parse((string)beat!["time"]!, null) < migrationTime.AddSeconds(-1));
        Assert.Contains(beats, beat => DateTimeOffset.Parse((string)beat!["time"]!, null) > migrationTime);

        Assert.Equal(200, await first.PostAsync("api/beds/bed-1/discharge", new { }));
        string archiveName = (string)(await first.GetJsonAsync("api/beds/bed-1/control"))["discharges"]![0]!["name"]!;
        string[] directories =
            [.. new[] { first, second }.Select(node => Path.Combine(node.DataDir, "recordings", archiveName))];
        await cluster.WaitUntilAsync("both nodes have archived the recordings", () =>
            Task.FromResult(
                directories.All(directory => Directory.Exists(directory) && Directory.GetFiles(directory) is not [])));
        Assert.Empty(Directory.GetFiles(Path.Combine(first.DataDir, "recordings", "bed-1")));

        double[] partSeconds = [.. directories.Select(GetDurationSeconds)];
        using var analysis = await ChildProcess.RunBiosignalAsync([
            "analyze",
            .. directories,
            "--out",
            cluster.WorkingDirectory["results"],
        ]);
        Assert.Equal(0, analysis.ExitCode);
        string results = Assert.Single(Directory.GetDirectories(cluster.WorkingDirectory["results"]));
        double lastEventSeconds = File.ReadLines(Path.Combine(results, "events.jsonl"))
            .Max(line => (double)JsonNode.Parse(line)!["t"]!);
        Assert.InRange(lastEventSeconds, partSeconds.Sum() - 3, partSeconds.Sum() + 3);

        using var review = ChildProcess.StartBiosignal(
            "review", first.DataDir, second.DataDir, "--http-port", 0, "--no-browser");
        string address = (await review.WaitForLineAsync("Review: ")).Split(' ')[^1];
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        var recordings = JsonNode.Parse(await http.GetStringAsync(new Uri(address + "api/review")))!["recordings"]!;
        Assert.Single(recordings.AsArray(), name => ((string)name!).StartsWith(archiveName, StringComparison.Ordinal));
    }

    private static double GetDurationSeconds(string directory)
    {
        using var recording = Recording.Open(directory);
        return recording.DurationSeconds!.Value;
    }
}
