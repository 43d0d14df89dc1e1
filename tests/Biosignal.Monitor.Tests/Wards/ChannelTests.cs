using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Signals;

namespace Biosignal.Monitor.Tests.Wards;

public sealed class ChannelTests : IDisposable
{
    private static readonly Channel SecondLead = TestWard.Ecg with { Name = "II" };
    private static readonly Channel Eeg = new("EEG", SignalKind.Eeg, 250, SignalUnit.Microvolts);
    private static readonly MonitorSettings ShortRetirementSettings = new()
    {
        Ward = new() { RetireAfterMinutes = 0.25 },
        Storage = new() { Record = false },
    };

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void NoData_LostLead_PersistsAcrossTimeNewStreamAndRestart()
    {
        using (var firstRun = new TestWard(directory, ShortRetirementSettings))
        {
            firstRun.SendSamples(0);
            SendInRealTime(firstRun, Eeg, startSecond: 0, seconds: 40);
            SendInRealTime(firstRun, Eeg, startSecond: 0, seconds: 20);
            Assert.Equal(["no-data raised"], firstRun.AlertTransitions);
        }

        using var secondRun = new TestWard(directory, ShortRetirementSettings);
        SendInRealTime(secondRun, Eeg, startSecond: 0, seconds: 20);
        Assert.True(secondRun.ActiveAlarms is [{ Alert: { Kind: AlertKinds.NoData, Channel: "ECG" }, Ongoing: true }]);
    }

    [Fact]
    public void Acknowledge_NoData_RemovesOnlyReplacedLeadAndLaterLossRaisesAgain()
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        SendInRealTime(ward, Eeg, startSecond: 0, seconds: 5);
        ward.Bed.Acknowledge(ward.ActiveAlarms[0].Alert.Id, "nurse");
        ward.AdvanceTime(4);
        Assert.Equal(
            ["no-data raised", "no-data acknowledged", "no-data cleared", "no-data raised"],
            ward.AlertTransitions);

        for (int second = 9; second < 20; second++)
        {
            ward.SendSamples(250 * second, channel: SecondLead);
            SendInRealTime(ward, Eeg, startSecond: second, seconds: 1);
        }

        ward.Bed.Acknowledge(ward.ActiveAlarms[0].Alert.Id, "nurse");
        ward.AdvanceTime(0.25);
        Assert.Empty(ward.ActiveAlarms);
    }

    [Fact]
    public void NoData_OnlyUnanalysedChannels_IsRaisedWithCause()
    {
        using var ward = new TestWard(directory);
        SendInRealTime(ward, Eeg with { Kind = SignalKind.Other }, startSecond: 0, seconds: 10);
        Assert.Contains("not analysed", Assert.Single(ward.Alerts).Message);
    }

    [Fact]
    public void NoData_AnalysisEmitsNoVitals_IsRaised()
    {
        using var ward = new TestWard(directory) { EmitsVitals = false };
        SendInRealTime(ward, TestWard.Ecg, startSecond: 0, seconds: 10);
        Assert.Contains("no results", Assert.Single(ward.Alerts).Message);
    }

    [Fact]
    public void Analyze_EcgAddedToEegStream_AnalysesEcgFromItsStart()
    {
        using var ward = new TestWard(directory, analyse: true);
        SendInRealTime(ward, Eeg, startSecond: 0, seconds: 60);
        foreach (var (second, block) in new SyntheticEcg { Seconds = 20 }.GenerateBlocks(250).Index())
        {
            ward.SendSamples([block]);
            SendInRealTime(ward, Eeg, startSecond: 60 + second, seconds: 1);
        }

        Assert.Single(ward.Blocks.DistinctBy(entry => entry.Stream));
        Assert.DoesNotContain("no-data raised", ward.AlertTransitions);
        Assert.InRange(ward.Events.Count(bedEvent => bedEvent is VitalsEvent), 18, 21);
        Assert.InRange(ward.Ward.GetSnapshot("a")!.Vitals!.HeartRate!.Value, 68, 76);
    }

    [Theory]
    [InlineData(0.2)]
    [InlineData(5)]
    public void Analyze_TwoLeadsWithAnyBlockLength_RaisesNoAlarm(double blockSeconds)
    {
        using var ward = new TestWard(directory, analyse: true);
        foreach (var block in new SyntheticEcg { Seconds = 40 }.GenerateBlocks((int)(250 * blockSeconds)))
        {
            ward.SendSamples([block, block with { Channel = SecondLead }]);
            ward.Time.Advance(TimeSpan.FromSeconds(blockSeconds));
        }

        Assert.Empty(ward.AlertTransitions);
    }

    [Fact]
    public void ProcessBlock_LeadsRestartTogether_StayAlignedInSameStream()
    {
        using var ward = new TestWard(directory);
        foreach (int second in Enumerable.Range(0, 20).Concat(Enumerable.Range(0, 3)))
        {
            ward.SendSamples(250 * second);
            SendInRealTime(ward, SecondLead, startSecond: second, seconds: 1);
        }

        Assert.Single(ward.Blocks.DistinctBy(entry => entry.Stream));
        Assert.Equal([5500, 5500], ward.Blocks.TakeLast(2).Select(entry => entry.Block.Index));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Asystole_NewStream_KeepsAlarmIdAndEndsWhenBeatsReturn(bool monitorRestarts)
    {
        var ward = new TestWard(directory, analyse: true);
        ward.SendSamples(TestClient.CreateAsystoleEcg().GenerateBlocks(250));
        string id = ward.Alerts.Single(alert => alert.Kind == AlertKinds.Asystole).Id;
        if (monitorRestarts)
        {
            ward.Dispose();
            ward = new TestWard(directory, analyse: true);
        }

        using (ward)
        {
            var onlyPWaves =
                new SyntheticEcg { Seconds = 20, RWaveMv = 0, TWaveMv = 0, PWaveMv = 0.12 }.GenerateSamples();
            var recovered = new SyntheticEcg { Seconds = 20 }.GenerateSamples();
            var seconds = SyntheticEcg.SliceIntoBlocks(TestWard.Ecg, [.. onlyPWaves, .. recovered], 250).ToArray();
            ward.SendSamples(seconds[..20]);
            Assert.True(ward.ActiveAlarms.Single(alarm => alarm.Alert.Kind == AlertKinds.Asystole).Ongoing);

            ward.SendSamples(seconds[20..]);
            var asystole = ward.ActiveAlarms.Single(alarm => alarm.Alert.Kind == AlertKinds.Asystole);
            Assert.Equal((id, false), (asystole.Alert.Id, asystole.Ongoing));
        }
    }

    [Theory]
    [InlineData(120, 1.0)]
    [InlineData(0, 0.98)]
    [InlineData(0, 1.02)]
    public void Timestamps_BacklogOrClockDrift_TrackWallClock(int backlogSeconds, double deviceSpeed)
    {
        using var ward = new TestWard(directory, analyse: true);
        foreach (var block in new SyntheticEcg { Seconds = 300 }.GenerateBlocks(250))
        {
            ward.Time.Advance(TimeSpan.FromSeconds(block.EndSeconds > backlogSeconds ? 1 / deviceSpeed : 0));
            ward.SendSamples([block]);
            if (ward.Ward.GetSnapshot("a")!.Vitals?.Time is { } time)
                Assert.InRange((time - ward.Time.GetUtcNow()).TotalSeconds, -3, 1.5);
        }

        var beats = ward.Events.OfType<BeatEvent>().Select(beat => beat.Time).ToArray();
        Assert.Equal(beats.Distinct().Order(), beats);
        Assert.InRange((beats[^1]!.Value - ward.Time.GetUtcNow()).TotalSeconds, -4, 1.5);
    }

    [Fact]
    public void ProcessBlock_SmallBlocksWithLargeIndexJumps_EmitsBoundedEventCount()
    {
        using var ward = new TestWard(directory, analyse: true);
        for (long i = 0; i < 200; i++)
        {
            ward.SendSamples(i * 70_000, count: 1);
            ward.SendSamples((i * 70_000) + 1, count: 1);
        }

        Assert.InRange(ward.Events.Length, 1, 5000);
    }

    private static void SendInRealTime(TestWard ward, Channel channel, int startSecond, int seconds)
    {
        for (int second = startSecond; second < startSecond + seconds; second++)
        {
            ward.SendSamples(250 * second, channel: channel);
            ward.AdvanceTime(1);
        }
    }
}
