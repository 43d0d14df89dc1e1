using Biosignal.Monitor.Storage;
using Biosignal.Signals;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class DiskSpaceTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Update_FreeSpaceFallsAndRecovers_WarnsADayAheadWithHysteresis()
    {
        const double BytesPerSecond = 100.0 * (1 << 20) / 86_400;
        var space = new DiskSpace(minFreeMegabytes: 200);
        string GetState(long freeMegabytes)
        {
            space.Update(freeMegabytes << 20, BytesPerSecond);
            return space.Fault is not null ? "paused" : space.Warning is not null ? "warning" : "ok";
        }

        Assert.Equal(
            ["ok", "warning", "warning", "paused", "paused", "warning", "warning", "ok"],
            new long[] { 301, 299, 200, 199, 219, 221, 309, 311 }.Select(GetState));
        space.Update(freeBytes: null, BytesPerSecond);
        Assert.Null(space.Fault ?? space.Warning);
    }

    [Fact]
    public async Task Record_LessThanADayOfSpace_RaisesStorageFailureAndKeepsRecording()
    {
        // 64 channels at 2,000 Hz take 33 GB a day. The limit leaves half of the free space, or 10 GB, for them.
        long freeMegabytes = new DriveInfo(directory.Path).AvailableFreeSpace >> 20;
        int minFreeMegabytes = (int)Math.Max(freeMegabytes / 2, freeMegabytes - 10_000);
        using var ward = new TestWard(directory, new() { Storage = new() { MinFreeMegabytes = minFreeMegabytes } });
        for (int i = 0; i < 64; i++)
            ward.SendSamples(0, 4000, new Channel($"EEG{i}", SignalKind.Eeg, 2000, SignalUnit.Microvolts));

        await Polling.WaitUntilAsync(
            () => ward.GetService<BdfRecorder>().DiskSpace.Warning is not null,
            () => "No warning.");
        ward.AdvanceTime(0.25);

        Assert.Equal(["storage-failure raised"], ward.AlertTransitions);
        Assert.Contains("recording will pause in about", ward.Alerts[0].Message);
        ward.Dispose();
        Assert.NotEmpty(Directory.GetFiles(directory["recordings/a"], "*.bdf"));
    }

    [Fact]
    public void SetStorageFault_FaultAfterAcknowledgedWarning_RaisesNewAlarm()
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        ward.Bed.Alarms.SetStorageError(null, "low", ward.Bed.Now);
        ward.Bed.AcknowledgeAll("nurse");
        ward.Bed.Alarms.SetStorageError("full", "low", ward.Bed.Now);

        Assert.True(ward.ActiveAlarms is [{ Acknowledged: false, Alert.Message: "full" }]);
    }
}
