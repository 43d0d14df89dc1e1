using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class RestoreTests : IDisposable
{
    private readonly TempDirectory directory = new();

    private string DatabasePath => Schema.GetAlertsPath(directory.Path);

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Restart_DatabaseLockedOrWalIndexUnwritable_RestoresBedAndReportsError(bool isLocked)
    {
        await StoreBedAsync();
        using var lockingConnection = Database.Open(DatabasePath);
        if (isLocked)
            lockingConnection.Execute("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE");
        else
            Directory.CreateDirectory($"{DatabasePath}-shm"); // On a full disk, too, SQLite cannot create this file.

        using (var ward = new TestWard(directory))
        {
            AssertBedIsRestored(ward);
            await WaitForErrorAsync(ward, error => error is not null);
            lockingConnection.Dispose();
            if (!isLocked)
                Directory.Delete($"{DatabasePath}-shm");
            await WaitForErrorAsync(ward, error => error is null);
        }

        using var restarted = new TestWard(directory);
        AssertBedIsRestored(restarted);
    }

    [Fact]
    public async Task Restart_DatabaseUnreadable_RaisesAlarmsAndNeverOverwritesStoredState()
    {
        await StoreBedAsync();
        File.Move(DatabasePath, directory["saved.db"]);
        File.CreateSymbolicLink(DatabasePath, directory["mount/saved.db"]);
        using (var ward = new TestWard(directory))
        {
            ward.SendSamples(0);
            ward.BeginStandby(5, "bob");
            ward.SendSamples([new(TestWard.Ecg, 0, new float[250])], "b");
            ward.AdvanceTime(0.25);
            Assert.Contains(ward.Alerts, alert => alert is { Bed: "b", Kind: AlertKinds.StorageFailure });

            Directory.CreateSymbolicLink(directory["mount"], directory.Path);
            await WaitForErrorAsync(ward, error => error?.Contains("restart", StringComparison.Ordinal) == true);
        }

        using var restarted = new TestWard(directory);
        AssertBedIsRestored(restarted);
        Assert.NotNull(restarted.Ward.FindBed("b"));
    }

    private static Task WaitForErrorAsync(TestWard ward, Func<string?, bool> predicate) => Polling.WaitUntilAsync(
        () => predicate(ward.Journal.ErrorMessage),
        () => $"Unexpected storage error '{ward.Journal.ErrorMessage}'.");

    private static void AssertBedIsRestored(TestWard ward)
    {
        Assert.Contains(ward.ActiveAlarms, alarm => alarm is { Alert.Kind: AlertKinds.Asystole, Ongoing: true });
        Assert.Equal(101, ward.Bed.Limits.TachycardiaBpm);
        Assert.Single(ward.Bed.State.Control.Discharges);
    }

    private async Task StoreBedAsync()
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        await ward.Bed.DischargeAsync("ann");
        ward.SendSamples(250);
        ward.EmitAlert("1", AlertKinds.Asystole);
        ward.ChangeLimits(limits => limits with { TachycardiaBpm = 101 }, "ann");
    }
}
