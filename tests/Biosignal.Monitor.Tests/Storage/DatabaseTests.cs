using System.Collections.Concurrent;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using Biosignal.Signals;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class DatabaseTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void History_AfterRestart_KeepsEventsAndStripsUntilRetentionExpires()
    {
        var ecg = new SyntheticEcg { Seconds = 70, HeartRate = t => t is > 40 and < 47 ? 0 : 72 };
        var firstRun = new TestWard(directory, analyse: true);
        using (firstRun)
        {
            foreach (var block in ecg.GenerateBlocks(250))
            {
                firstRun.SendSamples([block]);
                firstRun.AdvanceTime(1);
            }
        }


        var from = firstRun.Time.GetUtcNow().AddYears(-1);
        var to = firstRun.Time.GetUtcNow().AddYears(1);
        using (var secondRun = new TestWard(directory))
        {
            var history = secondRun.History;
            Assert.Equal(
                SerializeEvents<BeatEvent>(firstRun.Events),
                SerializeEvents<BeatEvent>(history.ReadBeats(new("a"), from, to)));
            Assert.Equal(
                SerializeEvents<AlertEvent>(firstRun.Events),
                SerializeEvents<AlertEvent>(history.ReadAlerts("a", 100).Reverse()));
            Assert.Equal([0, 1, 2], history.ReadEpochs(new("a"), from, to).Select(epoch => epoch.Index));
            Assert.InRange(history.ReadTrend(new("a"), from, to, TimeSpan.FromSeconds(10))[2].HeartRate!.Value, 68, 76);
            Assert.Empty(history.ReadTrend(new("b"), from, to, TimeSpan.FromSeconds(10)));

            var asystole = firstRun.Alerts.First(alert => alert.Kind == AlertKinds.Asystole);
            var strip = history.ReadAlarmStrip("a", asystole.Id)!;
            Assert.Equal(asystole.T - 10, strip.Index / 250.0, 0.01);
            Assert.Equal(ecg.GenerateSamples().Skip((int)strip.Index).Take(5000), strip.Samples);
        }

        var runAfterRetention = new TestWard(directory, analyse: true, now: from.AddYears(1).AddDays(31));
        using (runAfterRetention)
            runAfterRetention.SendSamples(ecg.GenerateBlocks(250).Take(5), "b");
        Assert.Empty(runAfterRetention.History.ReadBeats(new("a"), from, to));
        Assert.Empty(runAfterRetention.History.ReadEpochs(new("a"), from, to));
        Assert.NotEmpty(runAfterRetention.History.ReadAlerts("a", 100));
    }

    [Fact]
    public async Task BrokerCursor_MoreAlertsThanCapacity_SendsEachOnceInOrder()
    {
        const int AlertCount = AlertLog.Capacity + 500;
        using var ward = new TestWard(directory);
        var journal = ward.Journal;
        for (int i = 0; i < AlertCount; i++)
            journal.Add(TestWard.CreateAlert($"{i}", AlertKinds.Pause), new BedState("a"));
        await Polling.WaitUntilAsync(() => journal.Log.ArchivedSeq == 500, () => "The log was not trimmed.");
        Assert.Equal(AlertLog.Capacity, journal.BrokerCursor.PendingCount);

        var sentSeqs = new ConcurrentQueue<long>();
        using var stoppingSource = new CancellationTokenSource();
        var sendTask = journal.BrokerCursor.RunAsync(
            alert =>
            {
                sentSeqs.Enqueue(alert.Seq);
                return Task.FromResult(true);
            },
            stoppingSource.Token);
        await Polling.WaitUntilAsync(() => sentSeqs.Count >= AlertCount, () => $"Sent {sentSeqs.Count} alerts.");
        await stoppingSource.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => sendTask);
        Assert.Equal(Enumerable.Range(1, AlertCount).Select(seq => (long)seq), sentSeqs);
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 0)]
    public async Task Restart_AlertAcknowledgedJustBeforeConnectionLoss_IsResent(
        bool isConnectionLost,
        int expected)
    {
        using (var ward = new TestWard(directory))
        {
            using CancellationTokenSource connectionLostSource = new();
            using CancellationTokenSource stoppingSource = new();
            var publisher = new EventPublisher(ward.Journal.BrokerCursor, ward.Journal.Retained, () => { }, _ => { });
            ward.Journal.Add(
                TestWard.CreateAlert("1", AlertKinds.Asystole),
                new BedState("a") { Source = BedSource.Replay });
            var sendTask = publisher.RunAsync(
                (_, _) => Task.FromResult(true),
                null,
                connectionLostSource.Token,
                stoppingSource.Token);
            await Polling.WaitUntilAsync(
                () => ward.Journal.IsDrained && publisher.IsDrained,
                () => "The alert was not published.");

            if (!isConnectionLost)
                await stoppingSource.CancelAsync();
            await connectionLostSource.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => sendTask);
        }

        using var restarted = new TestWard(directory);
        Assert.Equal(expected, restarted.Journal.BrokerCursor.GetPendingAlerts().Length);
    }

    [Fact]
    public async Task AddAlert_DatabaseLocked_PublishesAndStoresLater()
    {
        using var ward = new TestWard(directory);
        var journal = ward.Journal;
        ward.SendSamples(0);
        using (var lockingConnection = Database.Open(Schema.GetAlertsPath(directory.Path)))
        {
            await Polling.WaitUntilAsync(() => journal.IsDrained, () => "The journal did not drain.");
            lockingConnection.Execute("BEGIN IMMEDIATE");
            ward.EmitAlert("1", AlertKinds.Asystole);
            await Polling.WaitUntilAsync(
                () => journal.BrokerCursor.GetPendingAlerts().Length == 1,
                () => "The alert was not queued.");
            await Polling.WaitUntilAsync(
                () => journal.ErrorMessage is not null,
                () => "The lock error was not reported.");
            ward.AdvanceTime(0.25);
            Assert.Equal(["asystole raised", "storage-failure raised"], ward.AlertTransitions);
        }

        await Polling.WaitUntilAsync(
            () => ward.History.ReadAlerts("a", 10).Count == 2,
            () => "The alerts were never stored.");
    }

    [Fact]
    public void Create_NewerOrCorruptFile_ThrowsWithFileNameAndLeavesFileUnchanged()
    {
        using (var database = Database.Create(directory["new.db"], Schema.Alerts))
        {
            Assert.Equal(["wal"], database.Query("PRAGMA journal_mode", row => row.GetString(0)));
            database.Execute("PRAGMA user_version = 2");
        }

        Assert.Contains(
            "new.db has schema version 2",
            Assert.Throws<InputException>(() => Database.Create(directory["new.db"], Schema.Alerts)).Message);
        File.WriteAllText(directory["bad.db"], new string('x', 5000));
        Assert.Contains(
            "bad.db",
            Assert.Throws<IOException>(() => Database.Create(directory["bad.db"], Schema.Alerts)).Message);
        Assert.Equal(5000, new FileInfo(directory["bad.db"]).Length);
    }

    private static string[] SerializeEvents<T>(IEnumerable<BedEvent> events)
        where T : BedEvent => [.. events.OfType<T>().Select(bedEvent => bedEvent.ToJson())];
}
