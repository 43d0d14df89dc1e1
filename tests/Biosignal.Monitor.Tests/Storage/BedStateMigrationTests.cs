using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class BedStateMigrationTests
{
    [Theory]
    [InlineData("version-1", 0)]
    [InlineData("release-6670a71", 1)]
    public void Start_DatabaseOfEarlierRelease_MigratesEachBedOnce(string release, int dischargeCount)
    {
        using var fixture = new StoredFixture(release);
        using var directory = new TempDirectory();
        string path = Schema.GetAlertsPath(directory.Path);
        File.Copy(fixture["data/alerts.db"], path);
        string storedAlarms;
        using (var original = Database.Open(path))
            storedAlarms = original.Query("SELECT alarms FROM beds WHERE bed = 'bed-1'", row => row.GetString(0))[0];

        for (int run = 0; run < 2; run++)
        {
            using var ward = new TestWard(directory);
            var state = ward.Ward.FindBed("bed-1")!.State;
            Assert.Equal(BedState.ParseAlarms(storedAlarms), state.Alarms);
            Assert.Equal(dischargeCount, state.Control.Discharges.Length);
            Assert.Equal(dischargeCount > 0, state.Control.Limits is not null);
            Assert.Equal(dischargeCount > 0, state.Templates is not null);
        }

        using var migrated = Database.Open(path);
        Assert.Empty(
            migrated.Query("SELECT bed FROM beds UNION SELECT name FROM states WHERE name LIKE '%/bed-1'", _ => 0));
    }

    [Fact]
    public void Restart_RetiredBeds_StayRetiredAndKeepOnlyChangedControlState()
    {
        using var directory = new TempDirectory();
        var settings = new MonitorSettings
        {
            Ward = new() { RetireAfterMinutes = 0.5 },
            Storage = new() { Record = false },
        };
        using (var ward = new TestWard(directory, settings))
        {
            ward.SendSamples([new(TestWard.Ecg, 0, new float[250])], "b");
            ward.SendSamples(0);
            ward.EmitAlert("1", AlertKinds.Tachycardia);
            ward.ChangeLimits(limits => limits with { TachycardiaBpm = 101 }, "ann");
            ward.AdvanceTime(31);
        }

        using var restarted = new TestWard(directory, settings);
        Assert.Empty(restarted.Ward.Beds);
        using var database = Database.Open(Schema.GetAlertsPath(directory.Path));
        Assert.Equal(["a"], database.ReadBedStates().Keys);
        restarted.SendSamples(0);
        Assert.True(restarted.Bed.State is { Alarms: [], Control: { Limits: null, Changes.Length: 2 } });
    }
}
