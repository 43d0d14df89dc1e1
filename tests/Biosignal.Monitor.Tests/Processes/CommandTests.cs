namespace Biosignal.Monitor.Tests.Processes;

public class CommandTests
{
    [Fact]
    public async Task Replay_PacedOrMaxSpeed_EmitsSameEventsAsAnalyze()
    {
        using var directory = new TempDirectory();
        string file = Repository.GetPath("replay-data", "synthetic-ecg-eeg.hea");
        using var analyze =
            await ChildProcess.RunBiosignalAsync("analyze", file, "--out", directory.Path, "--no-report");
        string[] expected = await File.ReadAllLinesAsync(directory["synthetic-ecg-eeg/events.jsonl"]);
        Assert.NotEmpty(expected);
        foreach (string speed in new[] { "max", "500" })
        {
            using var replay = await ChildProcess.RunBiosignalAsync("replay", file, "--speed", speed, "--json");
            Assert.Equal(expected.Order(), replay.Output.Order());
        }
    }

    [Theory]
    [InlineData("monitor --replay missing.edf", "missing.edf")]
    [InlineData("monitor --settings missing.json", "missing.json")]
    [InlineData("monitor --serial missing-port", "--device")]
    [InlineData("monitor --bed a", "--bed applies only")]
    [InlineData("monitor --broker localhost", "mqtt://HOST:PORT")]
    [InlineData("replay x --speed 0", "--speed")]
    [InlineData("replay x --bed a/b", "--bed")]
    public async Task Run_InvalidArguments_PrintsOneErrorLineAndCreatesNoFiles(string arguments, string expected)
    {
        using var directory = new TempDirectory();
        using var child = new ChildProcess(ChildProcess.BiosignalPath, arguments.Split(' '), directory.Path);
        Assert.Equal(2, await child.WaitForExitAsync());
        Assert.Contains(expected, Assert.Single(child.Errors));
        Assert.Empty(Directory.GetFileSystemEntries(directory.Path));
    }
}
