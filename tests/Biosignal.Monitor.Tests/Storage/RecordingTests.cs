using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class RecordingTests : IDisposable
{
    private static readonly MonitorSettings RecordingSettings = new() { Storage = new() { MinFreeMegabytes = 0 } };

    private readonly TempDirectory directory = new();

    private string[] RecordingPaths =>
        [.. Directory.GetFiles(directory["recordings"], "*.bdf", SearchOption.AllDirectories).Order()];

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Record_SourceFasterThanRealTime_StoresEverySampleAcrossRollingFiles()
    {
        var ecg = new SyntheticEcg { Seconds = 150 };
        using (var ward = new TestWard(
            directory,
            RecordingSettings with { Storage = RecordingSettings.Storage with { FileMinutes = 1 } }))
        {
            ward.SendSamples(ecg.GenerateBlocks(20_000));
        }

        Assert.Equal(3, RecordingPaths.Length);
        float[] stored = ReadSamples(directory["recordings/a"]);
        Assert.Equal(ecg.GenerateSamples(), stored, (sent, read) => Math.Abs(sent - read) < 1e-3);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-3600)]
    [InlineData(400 * 86_400)]
    public void Record_TwoFastUploadsAcrossRestartAndClockStep_OpenWithEverySampleInOrder(int stepSeconds)
    {
        var settings = RecordingSettings with { Storage = RecordingSettings.Storage with { FileMinutes = 1 } };
        SyntheticEcg[] uploads = [new() { Seconds = 150 }, new() { Seconds = 130, HeartRate = _ => 100 }];
        foreach (var (index, upload) in uploads.Index())
        {
            using var ward = new TestWard(directory, settings);
            ward.Time.WallClockOffset = TimeSpan.FromSeconds(index * stepSeconds);
            ward.SendSamples(upload.GenerateBlocks(2500));
        }

        Assert.Equal(
            uploads.SelectMany(upload => upload.GenerateSamples()),
            ReadSamples(directory["recordings/a"]),
            (sent, read) => Math.Abs(sent - read) < 1e-3);
    }

    [Fact]
    public async Task Record_SecondLeadArrivesAfterFirstFlush_StoresItsFirstSamples()
    {
        using (var ward = new TestWard(directory, RecordingSettings))
        {
            ward.SendSamples(0, 500);
            await Polling.WaitUntilAsync(
                () => Directory.Exists(directory["recordings"])
                    && RecordingPaths is [var path]
                    && new FileInfo(path).Length > 2000,
                () => "The first lead was not written.");
            ward.SendSamples(0, 500, TestWard.Ecg with { Name = "V5" });
        }

        Assert.Equal(
            Enumerable.Range(0, 500).Select(i => (float)i),
            ReadSamples(Assert.Single(RecordingPaths), "V5"),
            (sent, read) => Math.Abs(sent - read) < 1e-3);
    }

    [Fact]
    public void Record_GapLeadOffAndAlarm_AreAnnotatedInOneFilePerRate()
    {
        var eeg = new Channel("EEG", SignalKind.Eeg, 250, SignalUnit.Microvolts);
        using (var ward = new TestWard(directory, RecordingSettings, analyse: true))
        {
            ward.SendSamples([new SampleBlock(eeg, 0, new float[1])]);
            ward.SendSamples(
                new SyntheticEcg { Seconds = 90, HeartRate = t => t < 80 ? 72 : 0 }
                    .GenerateBlocks(125)
                    .Where(block => block.Index is < 2500 or >= 15_000)
                    .SelectMany(block =>
                        new[] { block with { LeadOff = block.Index == 1000 }, block with { Channel = eeg } })
                    .Select(block => block.Channel == eeg ? block with { LeadOff = false } : block));
        }

        using var recording = Recording.Open(Assert.Single(RecordingPaths));
        Assert.Equal(["EEG", "ECG"], recording.Channels.Select(channel => channel.Name));
        Assert.Contains(recording.ReadBlocks(), block => block is { LeadOff: true, Index: 1000 });
        var annotations = recording.ReadAnnotations();
        Assert.Contains(
            annotations,
            annotation => annotation.Note == "BAD gap" && Math.Abs(annotation.Seconds - 10) < 0.01);
        Assert.Contains(
            annotations,
            annotation => annotation.Note == "asystole raised" && annotation.Seconds is > 78 and < 81);
        Assert.Equal(12_500 + 125, ReadSamples(RecordingPaths[0], "ECG").Take(22_500).Count(float.IsNaN));
    }

    [Fact]
    public async Task Record_WriteFails_RaisesStorageFailureKeepsMonitoringAndResumes()
    {
        await File.WriteAllTextAsync(directory["recordings"], "a file where the directory should be");
        using var ward = new TestWard(directory, RecordingSettings, analyse: true);
        ward.SendSamples(TestClient.CreateAsystoleEcg().GenerateBlocks());
        long index = 5000;
        bool AdvanceAndCheckAlert(string expectedAlert)
        {
            ward.SendSamples([new SampleBlock(TestWard.Ecg, (index += 25) - 25, new float[25])]);
            ward.AdvanceTime(0.25);
            return ward.AlertTransitions.Contains(expectedAlert);
        }

        await Polling.WaitUntilAsync(
            () => AdvanceAndCheckAlert("storage-failure raised"),
            () => "storage-failure was not raised.");
        Assert.Contains("asystole raised", ward.AlertTransitions);

        File.Delete(directory["recordings"]);
        await Polling.WaitUntilAsync(
            () => AdvanceAndCheckAlert("storage-failure cleared") && RecordingPaths.Length > 0,
            () => "Recording never resumed.");
    }

    [Fact]
    public void Record_LowDiskSpace_WritesNothingAndRaisesStorageFailure()
    {
        using var ward = new TestWard(
            directory,
            new MonitorSettings { Storage = new() { MinFreeMegabytes = int.MaxValue } });
        ward.SendSamples(0, 25_000);
        ward.AdvanceTime(0.25);
        Assert.True(
            ward.Alerts is [{ Kind: AlertKinds.StorageFailure } alert]
                && alert.Message.Contains("MB free", StringComparison.Ordinal));
        Assert.False(Directory.Exists(directory["recordings"]));
    }

    [Fact]
    public void Record_BeatTimesBed_ReadsBackEveryInterval()
    {
        using var source = Recording.Open(
            Repository.GetPath("replay-data", "exports", "strap.txt"),
            new RecordingOptions { Kind = SignalKind.Rr });
        using (var ward = new TestWard(directory, RecordingSettings))
            ward.SendSamples(source.ReadBlocks());

        using var recorded = Recording.Open(directory["recordings/a"]);
        Assert.Equal(SignalKind.Rr, Assert.Single(recorded.Selected).Kind);
        Assert.Empty(recorded.Warnings);
        double[] expected = GetBeatSeconds(source);
        Assert.Equal(620, expected.Length);
        Assert.Equal(expected, GetBeatSeconds(recorded), (left, right) => Math.Abs(left - right) < 1e-6);

        static double[] GetBeatSeconds(Recording recording) =>
        [
            .. recording.ReadBlocks().SelectMany(block => block.Samples.ToArray().Index()
                .Where(sample => sample.Item >= 1)
                .Select(sample => (block.Index + sample.Index + (sample.Item - 1.0)) / block.Channel.RateHz)),
        ];
    }

    private static float[] ReadSamples(string file, string channel = "ECG")
    {
        using var recording = Recording.Open(file, new RecordingOptions { Channels = [channel] });
        return [.. recording.ReadBlocks().SelectMany(block => block.Samples.ToArray())];
    }
}
