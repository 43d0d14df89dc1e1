using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Signals;

namespace Biosignal.Monitor.Tests.Wards;

public sealed class ControlTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void ChangeLimits_DuringStream_AppliesImmediatelyAndPersistsWithUserName()
    {
        var blocks = new SyntheticEcg { Seconds = 60, HeartRate = _ => 100 }.GenerateBlocks(250).ToArray();
        using (var ward = new TestWard(directory, analyse: true))
        {
            ward.SendSamples(blocks[..30]);
            Assert.Empty(ward.AlertTransitions);
            ward.ChangeLimits(limits => limits with { TachycardiaBpm = 90 }, "ann");
            Assert.Throws<InputException>(() =>
                ward.ChangeLimits(limits => limits with { AsystoleSeconds = 60 }, "bob"));
            ward.SendSamples(blocks[30..]);
            Assert.Equal(["tachycardia raised"], ward.AlertTransitions);
            Assert.Single(ward.Blocks.DistinctBy(entry => entry.Stream));
        }

        using var restarted = new TestWard(directory);
        Assert.Equal(new() { TachycardiaBpm = 90 }, restarted.Bed.Limits);
        var change = Assert.Single(restarted.Bed.State.Control.Changes);
        Assert.Equal(("ann", "changed TachycardiaBpm from 120 to 90"), (change.By, change.What));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void BeginStandby_UntilExpiry_SuppressesNoDataThenResumesMonitoring(bool isDeviceSending)
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        ward.AdvanceTime(5);
        ward.BeginStandby(1, "ann");
        for (int second = 0; second < 70; second++)
        {
            if (isDeviceSending)
                ward.SendSamples(250 * (second + 5));
            ward.AdvanceTime(1);
            if (second < 59)
            {
                Assert.Equal(
                    (BedMode.Standby, 0, 1),
                    (ward.Bed.CreateSnapshot().Mode, ward.ActiveAlarms.Count, ward.Blocks.Count));
            }
        }

        Assert.Equal(BedMode.Monitoring, ward.Bed.Mode);
        Assert.Equal(isDeviceSending, ward.Bed.CreateSnapshot().IsReceiving);
        Assert.Equal(
            isDeviceSending ? 1 : 2,
            ward.AlertTransitions.Count(transition => transition == "no-data raised"));
        Assert.Equal(["ann", BedControl.SystemUserName], ward.Bed.State.Control.Changes.Select(change => change.By));
    }

    [Fact]
    public void BeginStandby_Restart_KeepsPatientAlarmsAndEndTime()
    {
        DateTimeOffset standbyStart;
        using (var ward = new TestWard(directory))
        {
            ward.SendSamples(0);
            ward.EmitAlert("1", AlertKinds.Asystole);
            standbyStart = ward.Time.GetUtcNow();
            Assert.Throws<InputException>(() => ward.BeginStandby(BedControl.MaxStandbyMinutes + 1, "ann"));
            ward.BeginStandby(60, "ann");
        }

        using var restarted = new TestWard(directory, now: standbyStart.AddMinutes(59));
        restarted.AdvanceTime(59);
        Assert.Equal(BedMode.Standby, restarted.Bed.Mode);
        Assert.True(Assert.Single(restarted.ActiveAlarms).Ongoing);
        restarted.AdvanceTime(12);
        Assert.NotNull(restarted.Bed.Alarms.NoData);
    }

    [Fact]
    public async Task Discharge_ActiveBed_ArchivesDataAndResetsState()
    {
        string dischargeName;
        using (var ward = new TestWard(directory, new MonitorSettings { Storage = new() { MinFreeMegabytes = 0 } }))
        {
            ward.SendSamples(0, 1000);
            ward.EmitAlert("1", AlertKinds.Asystole);
            ward.ChangeLimits(limits => limits with { TachycardiaBpm = 90 }, "ann");
            Directory.CreateDirectory(directory["recordings/a"]);
            await File.WriteAllTextAsync(directory["recordings/a/edits.json"], "{}");

            dischargeName = await ward.Bed.DischargeAsync("bob");

            Assert.Empty(ward.ActiveAlarms);
            Assert.Equal(new(), ward.Bed.Limits);
            Assert.False(Directory.Exists(directory["recordings/a"]));
            ward.SendSamples(1000, 500);
            ward.EmitAlert("2", AlertKinds.Pause);
        }

        using var archivedRecording = Recordings.Recording.Open(directory[$"recordings/{dischargeName}"]);
        using var currentRecording = Recordings.Recording.Open(directory["recordings/a"]);
        Assert.Equal((4.0, 2.0), (archivedRecording.DurationSeconds, currentRecording.DurationSeconds));
        Assert.True(File.Exists(directory[$"recordings/{dischargeName}/edits.json"]));
        using var restarted = new TestWard(directory);
        var discharge = PatientStay.Resolve(dischargeName, restarted.Journal.States).Until!;
        Assert.Equal("bob", discharge.By);
        Assert.Equal("2", Assert.Single(restarted.History.ReadAlerts("a", 10, afterSeq: discharge.LastSeq)).Id);
    }
}
