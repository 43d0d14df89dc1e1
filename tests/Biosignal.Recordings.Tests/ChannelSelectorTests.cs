using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests;

public sealed class ChannelSelectorTests : IDisposable
{
    private readonly TempDirectory directory = new();
    private readonly string path;

    public ChannelSelectorTests()
    {
        directory.WriteFile("r.dat", new byte[6 * 2 * 1000]);
        path = directory.WriteFile(
            "r.hea",
            "r 6 100\n"
                + string.Concat(
                    new[] { "RESP", "noise", "EEG Fp1", "II", "V5", "C3-A2" }.Select(name =>
                        $"r.dat 16 1 16 0 0 0 0 {name}\n")));
    }

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("", null, "II,V5,EEG Fp1,C3-A2")]
    [InlineData("", SignalKind.Eeg, "EEG Fp1,C3-A2")]
    [InlineData("all", SignalKind.Eeg, "EEG Fp1,C3-A2")]
    [InlineData("v5 fp1 4", null, "V5,EEG Fp1")]
    [InlineData("1", null, "noise")]
    [InlineData("RESP", SignalKind.Ecg, "RESP")]
    public void SelectChannels_ByKindNameOrIndex_ReturnsMatchingChannels(
        string channels,
        SignalKind? kind,
        string expected)
    {
        using var recording = Recording.Open(
            path,
            new() { Channels = channels.Split(' ', StringSplitOptions.RemoveEmptyEntries), Kind = kind });
        Assert.Equal(expected.Split(','), recording.Selected.Select(channel => channel.Name));
    }

    [Theory]
    [InlineData("V1", "3 'II'")]
    [InlineData("6", "channel '6' for --channel not found")]
    [InlineData("RESP", "--kind")]
    public void SelectChannels_InvalidChannel_ThrowsWithAdvice(string channel, string expectedMessage) =>
        Assert.Contains(expectedMessage, RecordingTestHelpers.GetReadError(path, new() { Channels = [channel] }));

    [Fact]
    public void ReadBlocks_RateAndUnitOverridden_AppliesOptionsAndRepeatsInTimeOrder()
    {
        using var recording = Recording.Open(path, new() { RateHz = 200, Unit = SignalUnit.Microvolts });
        Assert.Equal(new Channel("II", SignalKind.Ecg, 200, SignalUnit.Microvolts), recording.Selected[0]);
        Assert.Equal(5, recording.DurationSeconds);
        double[] endSeconds = [.. recording.ReadBlocks().Select(block => block.EndSeconds)];
        Assert.Equal(40, endSeconds.Length);
        Assert.Equal(endSeconds.Order(), recording.ReadBlocks().Select(block => block.EndSeconds));
    }

    [Theory]
    [InlineData("ECG lead II", SignalKind.Ecg)]
    [InlineData("aVF", SignalKind.Ecg)]
    [InlineData("Lead I", SignalKind.Ecg)]
    [InlineData("Fc5.", SignalKind.Eeg)]
    [InlineData("FPZ-CZ", SignalKind.Eeg)]
    [InlineData("EOG (right)", SignalKind.Other)]
    [InlineData("SpO2", SignalKind.Other)]
    [InlineData("ECG heart rate", SignalKind.Other)]
    [InlineData("Shimmer_0001_ECG_EMG_Status1_CAL", SignalKind.Other)]
    [InlineData("S_83B4_ECG_Accel_WR_X_CAL", SignalKind.Other)]
    [InlineData("ECG_R_Peaks", SignalKind.Other)]
    [InlineData("EEG alpha", SignalKind.Other)]
    [InlineData("ch1", null)]
    public void InferKind_ChannelName_ReturnsExpectedKind(string name, SignalKind? kind) =>
        Assert.Equal(kind, ChannelNames.InferKind(name));

    [Fact]
    public void Open_SlowChannelWithElectrodeName_SelectsOnlyAnalysableEeg()
    {
        string header = directory.WriteFile(
            "s.hea",
            "s 3 1\nr.dat 16 1/uV 16 0 0 0 0 O2\n"
                + "r.dat 16x100 1/uV 16 0 0 0 0 C3\nr.dat 16x100 1/uV 16 0 0 0 0 C4\n");

        using var recording = Recording.Open(header);

        Assert.Equal(["C3", "C4"], recording.Selected.Select(channel => channel.Name));
    }

    [Fact]
    public void Open_SeveralChannelsWithoutUnit_WarnsOnce()
    {
        string source = directory.WriteFile("a.csv", "C3,C4,Cz\n1,5,2\n7,3,9\n2,8,4\n");

        using var recording = Recording.Open(source, new() { RateHz = 250 });

        Assert.Contains("'C3' and 2 more have no known unit", Assert.Single(recording.Warnings));
    }
}
