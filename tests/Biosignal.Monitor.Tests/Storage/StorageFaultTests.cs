using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Recordings;
using Microsoft.Extensions.Logging.Abstractions;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class StorageFaultTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("events.db")]
    [InlineData("alerts.db")]
    public async Task Open_CorruptDatabase_RenamesFileAndRaisesThenClearsAlarm(string name)
    {
        string corruptContent = new('x', 8192);
        await File.WriteAllTextAsync(directory[name], corruptContent);
        using var ward = new TestWard(directory, analyse: true);
        ward.SendSamples(TestClient.CreateAsystoleEcg().GenerateBlocks());
        ward.AdvanceTime(0.25);
        Assert.Contains(name, ward.Alerts.Single(alert => alert.Kind == AlertKinds.StorageFailure).Message);
        Assert.Equal(
            corruptContent,
            await File.ReadAllTextAsync(Directory.GetFiles(directory.Path, $"{name}.damaged-*Z").Single()));

        await Polling.WaitUntilAsync(
            () =>
            {
                ward.AdvanceTime(5);
                return ward.AlertTransitions.Contains("storage-failure cleared");
            },
            () => "The alarm never cleared.");
        Assert.Contains(ward.History.ReadAlerts("a", 100), alert => alert.Kind == AlertKinds.Asystole);
    }

    [Fact]
    public async Task EventStore_DatabaseLocked_LosesNoBeat()
    {
        using var ward = new TestWard(directory, analyse: true);
        using (var lockingConnection = Database.Open(Schema.GetEventsPath(directory.Path)))
        {
            lockingConnection.Execute("BEGIN IMMEDIATE");
            ward.SendSamples(new SyntheticEcg { Seconds = 20 }.GenerateBlocks());
            await Polling.WaitUntilAsync(
                () => ward.GetService<EventStore>().ErrorMessage is not null,
                () => "No lock error was reported.");
        }

        await Polling.WaitUntilAsync(
            () => ward.GetService<EventStore>().ErrorMessage is null,
            () => "The error did not clear.");

        // The write that clears the error may predate the last beats, so stop the ward to flush them.
        ward.Dispose();
        var now = ward.Time.GetUtcNow();
        Assert.Equal(
            ward.Events.Count(bedEvent => bedEvent is BeatEvent),
            ward.History.ReadBeats(new("a"), now.AddHours(-1), now.AddHours(1)).Count);
    }

    [Fact]
    public async Task AddAlert_WriteHangs_QueuesAlertWithoutWaiting()
    {
        using var blockingClock = new BlockingTimeProvider();
        var settings = new MonitorSettings { DataDir = directory.Path, Storage = new() { AlertDays = 365 } };
        using var dataDirectory = new DataDirectory(settings, NullLogger.Instance);
        var log = new ThrottledLog(NullLogger.Instance, TimeProvider.System);
        using var retention = new Retention(settings, blockingClock, NullLogger.Instance);
        using var journal = new AlertJournal(dataDirectory, retention, blockingClock, log);
        journal.Add(TestWard.CreateAlert("1", AlertKinds.Asystole), new BedState("a"));

        await Polling.WaitUntilAsync(
            () => journal.BrokerCursor.GetPendingAlerts().Length == 1,
            () => "The alert was not queued.");
        Assert.Empty(new HistoryReader(directory.Path).ReadAlerts("a", 1));
        blockingClock.Unblock();
        await Polling.WaitUntilAsync(
            () => new HistoryReader(directory.Path).ReadAlerts("a", 1).Count == 1,
            () => "No alert was stored.");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task ReleaseOwnership_StaleAlert_IsNeverResent(bool isAcknowledgedFirst)
    {
        var settings = new MonitorSettings { DataDir = directory.Path };
        using var dataDirectory = new DataDirectory(settings, NullLogger.Instance);
        var log = new ThrottledLog(NullLogger.Instance, TimeProvider.System);
        using var retention = new Retention(settings, TimeProvider.System, NullLogger.Instance);
        using var journal = new AlertJournal(dataDirectory, retention, TimeProvider.System, log);
        Mqtt.OutgoingAlert stale = new(1, "a", [1]), valid = new(2, "b", [2]);
        journal.Resend([stale, valid]);

        // A node suppresses a stale alert, and its publisher treats that as sent.
        using var connectionLostSource = new CancellationTokenSource();
        var acknowledgement = new TaskCompletionSource<bool>();
        var sendTask = journal.BrokerCursor.RunAsync(_ => acknowledgement.Task, connectionLostSource.Token);
        if (!isAcknowledgedFirst)
            journal.ReleaseOwnership("a", handedOver: [], stale: [stale]);
        acknowledgement.SetResult(true);
        await Polling.WaitUntilAsync(() => journal.BrokerCursor.PendingCount == 0, () => "An alert is still pending.");
        if (isAcknowledgedFirst)
            journal.ReleaseOwnership("a", handedOver: [], stale: [stale]);
        await connectionLostSource.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => sendTask);
        Assert.Equal(2, Assert.Single(journal.BrokerCursor.GetPendingAlerts()).Seq);
    }

    [Fact]
    public void PruneSql_QueryPlan_UsesTimeIndex()
    {
        using var database = Database.Create(Schema.GetAlertsPath(directory.Path), Schema.Alerts);
        var plan = database.Query($"EXPLAIN QUERY PLAN {Retention.DeleteAlertsSql}", step => step.GetString(3), 0L);
        Assert.Contains(plan, step => step.Contains("alerts_by_time", StringComparison.Ordinal));
    }

    [Fact]
    public void Record_Backlog_BackdatesFileAndAnnotatesPadding()
    {
        var ward = new TestWard(directory, new MonitorSettings { Storage = new() { MinFreeMegabytes = 0 } });
        using (ward)
            ward.SendSamples(new SyntheticEcg { Seconds = 120.4 }.GenerateBlocks(250));

        using var recording = Recording.Open(Directory.GetFiles(directory["recordings/a"], "*.bdf").Single());
        Assert.InRange((ward.Time.GetUtcNow() - recording.Start!.Value).TotalSeconds, 119, 122);
        var gap = Assert.Single(recording.ReadAnnotations());
        Assert.Equal("BAD gap", gap.Note);
        Assert.Equal(120.4, gap.Seconds, 0.001);
        Assert.Equal(recording.DurationSeconds!.Value, gap.Seconds + gap.DurationSeconds, 0.001);
    }

    /// <summary>
    /// Simulates a hung disk by blocking the journal's writer, which reads the clock inside its transaction.
    /// </summary>
    private sealed class BlockingTimeProvider : TimeProvider, IDisposable
    {
        private readonly ManualResetEventSlim unblocked = new();

        public override DateTimeOffset GetUtcNow()
        {
            if (Thread.CurrentThread.Name == "storing alerts")
                unblocked.Wait();
            return base.GetUtcNow();
        }

        public void Unblock() => unblocked.Set();

        public void Dispose() => unblocked.Dispose();
    }
}
