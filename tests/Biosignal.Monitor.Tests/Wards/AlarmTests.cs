using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Wards;
using Biosignal.Signals;

namespace Biosignal.Monitor.Tests.Wards;

public sealed class AlarmTests : IDisposable
{
    private static readonly MonitorSettings ShortRetirementSettings = new()
    {
        Ward = new() { RetireAfterMinutes = 0.5 },
        Storage = new() { Record = false },
    };

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Clear_UnacknowledgedAlarms_LatchesHighPriorityAndRemovesLowerPriority()
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        ward.EmitAlert("1", AlertKinds.Tachycardia);
        ward.EmitAlert("2", AlertKinds.Asystole);
        Assert.Equal(["2", "1"], ward.ActiveAlarms.Select(alarm => alarm.Alert.Id));

        ward.EmitAlert("1", AlertKinds.Tachycardia, AlertState.Cleared);
        ward.EmitAlert("2", AlertKinds.Asystole, AlertState.Cleared);
        Assert.True(ward.ActiveAlarms is [{ Alert.Id: "2", Ongoing: false }]);

        Assert.False(ward.Bed.Acknowledge("1", "nurse"));
        Assert.True(ward.Bed.Acknowledge("2", "nurse"));
        Assert.Empty(ward.ActiveAlarms);
        Assert.Equal(
            ("2", AlertState.Acknowledged, "evidence; acknowledged by nurse"),
            (ward.Alerts[^1].Id, ward.Alerts[^1].State, ward.Alerts[^1].Message));
    }

    [Fact]
    public void Acknowledge_OngoingAlarm_StaysActiveUntilCleared()
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        ward.EmitAlert("1", AlertKinds.Asystole);
        ward.Bed.Acknowledge("1", "nurse");
        ward.Bed.Acknowledge("1", "nurse");
        Assert.True(ward.ActiveAlarms is [{ Acknowledged: true, Ongoing: true }]);

        ward.EmitAlert("1", AlertKinds.Asystole, AlertState.Cleared);
        Assert.Empty(ward.ActiveAlarms);
        Assert.Equal(["asystole raised", "asystole acknowledged", "asystole cleared"], ward.AlertTransitions);
    }

    [Fact]
    public void AlarmList_ManyLatchedAlarms_IsBoundedAndKeepsEveryKind()
    {
        var list = new AlarmList([], (_, _) => { });
        for (int i = 0; i < 100; i++)
        {
            list.Raise(TestWard.CreateAlert($"{i}", i == 0 ? AlertKinds.Asystole : AlertKinds.ExtremeTachycardia));
            list.Clear($"{i}", 2, "over");
        }

        Assert.Equal(
            (AlarmList.MaxLatchedCount, "0", "99"),
            (list.Active.Length, list.Active[0].Alert.Id, list.Active[^1].Alert.Id));
    }

    [Fact]
    public void NoData_TimeoutFollowedByGap_RaisesOneAlarm()
    {
        using var ward = new TestWard(directory, analyse: true);
        var seconds = new SyntheticEcg { Seconds = 40 }.GenerateBlocks(250).ToArray();
        ward.SendSamples(seconds[..10]);
        ward.AdvanceTime(2.75);
        Assert.Empty(ward.AlertTransitions);
        ward.AdvanceTime(0.25);
        Assert.Equal(["no-data raised"], ward.AlertTransitions);
        Assert.True(ward.Ward.GetSnapshot("a") is { IsReceiving: false, Vitals: null });

        ward.AdvanceTime(7);
        foreach (var second in seconds[20..])
        {
            ward.SendSamples([second]);
            ward.AdvanceTime(1);
        }

        Assert.Equal(
            ["no-data raised", "no-data cleared"],
            ward.AlertTransitions.Where(transition => transition.StartsWith("no-data", StringComparison.Ordinal)));
        Assert.DoesNotContain("asystole raised", ward.AlertTransitions);
        Assert.Empty(ward.ActiveAlarms);
    }

    [Fact]
    public void NoData_OneChannelStopsWhileAnotherIsLive_IsRaised()
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        for (int second = 0; second < 4; second++)
        {
            ward.SendSamples(100 * second, 100, new Channel("EEG", SignalKind.Eeg, 100, SignalUnit.Microvolts));
            ward.AdvanceTime(1);
        }

        Assert.Contains("on channel ECG", Assert.Single(ward.Alerts).Message);
    }

    [Fact]
    public void NoData_LongBlocks_IsNotRaisedBetweenBlocks()
    {
        using var ward = new TestWard(directory);
        for (int block = 0; block < 3; block++)
        {
            ward.SendSamples(1250 * block, 1250);
            ward.AdvanceTime(5);
        }

        Assert.Empty(ward.AlertTransitions);
    }

    [Fact]
    public void Supervise_ConfiguredBedWithoutSamples_RaisesNoDataAndNeverRetires()
    {
        using var ward =
            new TestWard(directory, ShortRetirementSettings with { Beds = [new BedSettings { Id = "a" }] });
        ward.AdvanceTime(60);
        Assert.Equal(AlertKinds.NoData, Assert.Single(ward.ActiveAlarms).Alert.Kind);
    }

    [Fact]
    public void Supervise_IdleBedWithHighPriorityAlarm_RetiresOnlyAfterAcknowledgement()
    {
        using var ward = new TestWard(directory, ShortRetirementSettings);
        ward.SendSamples(0);
        ward.EmitAlert("1", AlertKinds.Asystole);
        ward.AdvanceTime(60);
        Assert.Equal([AlertKinds.Asystole, AlertKinds.NoData], ward.ActiveAlarms.Select(alarm => alarm.Alert.Kind));

        ward.Bed.Acknowledge("1", "nurse");
        ward.AdvanceTime(1);
        Assert.Empty(ward.Ward.GetSnapshots());
        Assert.Equal("no-data cleared", ward.AlertTransitions[^1]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Supervise_BrokerOutage_RetiresOnlyAfterFullTimeoutWithWorkingBroker(bool restartsMonitor)
    {
        using var firstRun = new TestWard(directory, ShortRetirementSettings);
        firstRun.SendSamples(0);
        firstRun.EmitAlert("1", AlertKinds.Tachycardia);
        firstRun.ChangeLimits(limits => limits with { TachycardiaBpm = 101 }, "ann");
        firstRun.AdvanceTime(25);
        if (restartsMonitor)
            firstRun.Dispose();
        using var ward = restartsMonitor ? new TestWard(directory, ShortRetirementSettings) : firstRun;

        ward.IsBrokerDelivering = false;
        ward.AdvanceTime(90);
        ward.IsBrokerDelivering = true;
        ward.AdvanceTime(29);
        Assert.Equal(2, ward.ActiveAlarms.Count(alarm => alarm.Ongoing));
        Assert.Equal(101, ward.Bed.Limits.TachycardiaBpm);

        ward.AdvanceTime(2);
        Assert.Empty(ward.Ward.GetSnapshots());
    }

    [Fact]
    public void Restart_OngoingAlarmsAndNoSamples_RestoresAlarmsAndRaisesNoData()
    {
        using (var firstRun = new TestWard(directory))
        {
            firstRun.SendSamples(0);
            firstRun.EmitAlert("1", AlertKinds.Asystole);
            firstRun.EmitAlert("2", AlertKinds.Tachycardia);
        }

        using var secondRun = new TestWard(directory);
        Assert.True(
            secondRun.ActiveAlarms
                is [{ Alert.Id: "1", Acknowledged: false, Ongoing: true }, { Alert.Id: "2", Ongoing: true }]);
        secondRun.AdvanceTime(11);
        Assert.Equal(["no-data raised"], secondRun.AlertTransitions);
    }

    [Fact]
    public void Analyze_PerBedLimits_ApplyOnlyToThatBed()
    {
        var strictBed = new BedSettings
        {
            Id = "strict",
            Alarms = new() { TachycardiaBpm = 80, ExtremeTachycardiaBpm = 85 },
        };
        using var ward = new TestWard(directory, ShortRetirementSettings with { Beds = [strictBed] }, analyse: true);
        foreach (string bed in new[] { "strict", "usual" })
            ward.SendSamples(new SyntheticEcg { Seconds = 30, HeartRate = _ => 100 }.GenerateBlocks(), bed);

        Assert.Contains("extreme-tachycardia raised", ward.AlertTransitions);
        Assert.All(ward.Alerts, alert => Assert.Equal("strict", alert.Bed));
    }

    [Fact]
    public void AdmitBed_Overloaded_RejectsNewBedsUntilRecovered()
    {
        using var ward = new TestWard(directory);
        for (int i = 0; i < 40; i++)
            Assert.NotNull(ward.Ward.AdmitBed($"bed-{i}", out _));

        void RecordWaits(int count, double seconds) =>
            Enumerable.Range(0, count).ToList().ForEach(_ => ward.Ward.Load.RecordWait(TimeSpan.FromSeconds(seconds)));
        RecordWaits(8, 0.5);
        Assert.NotNull(ward.Ward.AdmitBed("after-a-burst", out _));
        RecordWaits(20, 0.5);
        Assert.Null(ward.Ward.AdmitBed("one-too-many", out string? rejectionReason));
        Assert.Contains("falling behind", rejectionReason);
        Assert.NotNull(ward.Ward.AdmitBed("bed-0", out _));
        RecordWaits(20, 0);
        Assert.NotNull(ward.Ward.AdmitBed("one-too-many", out _));
    }
}
