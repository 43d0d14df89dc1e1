namespace Biosignal.Cli.Tests.Files;

public sealed class ConvertCommandTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Convert_TimeRangeRunTwice_WritesOnceAndDoesNotOverwrite()
    {
        object[] arguments =
        [
            "convert",
            Repository.GetPath("replay-data", "synthetic-ecg-eeg.hea"),
            directory["a.csv"],
            "--end",
            "2",
        ];
        using var firstRun = await ChildProcess.RunBiosignalAsync(arguments);
        Assert.Equal([directory["a.csv"]], firstRun.Output);
        string[] lines = File.ReadAllLines(directory["a.csv"]);
        Assert.Equal("time [s],ECG [mV],EEG Fp1 [uV],EEG O1 [uV]", lines[0]);
        Assert.Equal(1 + (2 * 256), lines.Length);

        using var secondRun = await ChildProcess.RunBiosignalAsync(arguments);
        Assert.Equal(2, secondRun.ExitCode);
        Assert.Equal(lines, File.ReadAllLines(directory["a.csv"]));
    }
}
