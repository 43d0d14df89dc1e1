using System.Collections.Concurrent;
using Microsoft.Extensions.Time.Testing;

namespace Biosignal.Mqtt.Tests;

public sealed class AlertCursorTests : IDisposable
{
    private readonly FakeTimeProvider time = new();
    private readonly ConcurrentQueue<long> sentSeqs = new();
    private readonly ConcurrentQueue<long> confirmedSeqs = new();
    private readonly List<OutgoingAlert> archive = [];
    private readonly AlertLog log;
    private readonly AlertCursor cursor;
    private CancellationTokenSource connectionLostSource = new();
    private Task runTask = Task.CompletedTask;
    private Func<OutgoingAlert, bool> accepts = _ => true;
    private Action beforeArchiveRead = () => { };

    public AlertCursorTests()
    {
        log = new AlertLog(afterSeq =>
        {
            beforeArchiveRead();
            return [.. archive.Where(alert => alert.Seq > afterSeq).Take(AlertLog.PageSize)];
        });
        cursor = EventPublisher.CreateCursor(log, afterSeq: 0, alert => confirmedSeqs.Enqueue(alert.Seq), time);
    }

    public void Dispose()
    {
        connectionLostSource.Cancel();
        connectionLostSource.Dispose();
        cursor.Dispose();
    }

    [Fact]
    public async Task RunAsync_ConnectionLost_ResendsOnlyTheLast15Seconds()
    {
        Append(1);
        await ReconnectAsync();
        await AssertSentAsync(1);
        time.Advance(TimeSpan.FromSeconds(1));
        Append(2);
        await AssertSentAsync(2);
        time.Advance(TimeSpan.FromSeconds(14));
        await Polling.WaitUntilAsync(() => !confirmedSeqs.IsEmpty, () => "No alert was confirmed.");

        await ReconnectAsync();
        await AssertSentAsync(2);
        Assert.Equal([1], confirmedSeqs);
        Assert.Equal(1, cursor.Position);
    }

    [Fact]
    public async Task RunAsync_ReceivedSeq_SkipsAlertsUntilTheBrokerLosesThem()
    {
        Append(1, 2, 3);
        cursor.ReceivedSeq = 2;
        await ReconnectAsync();
        await AssertSentAsync(3);

        cursor.ReceivedSeq = 1;
        await ReconnectAsync();
        await AssertSentAsync(2, 3);
        Assert.Equal(0, cursor.Position);
    }

    [Fact]
    public async Task RunAsync_RejectedAlert_IsRetriedAfter10SecondsAndBlocksNoOther()
    {
        accepts = alert => alert.Seq != 1;
        Append(1, 2);
        await ReconnectAsync();
        await Polling.WaitUntilAsync(() => cursor is { HasRejections: true, PendingCount: 1 }, () => "No rejection.");

        accepts = _ => true;
        time.Advance(TimeSpan.FromSeconds(9));
        Append(3);
        await Polling.WaitUntilAsync(() => cursor.PendingCount == 1, () => "Alert 3 was not sent.");
        time.Advance(TimeSpan.FromSeconds(1));
        await AssertSentAsync(1, 2, 3, 1);
        Assert.False(cursor.HasRejections);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task RunAsync_ArchiveHangsOrFails_SendsNewAlertsFirstAndLosesNone(bool hangs)
    {
        using var repaired = new ManualResetEventSlim();
        beforeArchiveRead = () =>
        {
            if (!repaired.Wait(hangs ? Timeout.Infinite : 0))
                throw new IOException("The disk has failed.");
        };
        Append(1, 2, 3);
        log.Trim(1);
        await ReconnectAsync();
        time.Advance(TimeSpan.FromSeconds(1));
        await AssertSentAsync(3);
        Assert.Equal(0, cursor.Position);

        repaired.Set();
        await Polling.WaitUntilAsync(
            () =>
            {
                time.Advance(TimeSpan.FromSeconds(1));
                return !sentSeqs.IsEmpty;
            },
            () => "The archive was not read again.");
        await AssertSentAsync(1, 2);
    }

    [Fact]
    public async Task Rewind_RepeatedRequests_SendsEachAlertOnceInOrder()
    {
        Append(1, 2, 3);
        await ReconnectAsync();
        await AssertSentAsync(1, 2, 3);
        cursor.Confirm(TimeSpan.Zero);
        await DisconnectAsync();

        Func<OutgoingAlert, bool> filter = _ => true;
        cursor.Rewind(afterSeq: 1, filter);
        cursor.Rewind(afterSeq: 2, filter);
        Append(4);
        await ReconnectAsync();
        await AssertSentAsync(2, 3, 4);
    }

    [Fact]
    public async Task Append_BehindTheCursor_SendsOnlyUndeliveredAlerts()
    {
        Append(30);
        await ReconnectAsync();
        await AssertSentAsync(30);

        log.Append(new OutgoingAlert(10, "a", []) { IsDelivered = true });
        log.Append(new OutgoingAlert(40, "a", []) { IsDelivered = true });
        Append(20, 50);
        await AssertSentAsync(20, 50);
    }

    private void Append(params long[] seqs)
    {
        var alerts = seqs.Select(seq => new OutgoingAlert(seq, "a", [])).ToList();
        archive.AddRange(alerts);
        alerts.ForEach(log.Append);
    }

    private async Task DisconnectAsync()
    {
        await connectionLostSource.CancelAsync();
        await runTask.ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
    }

    private async Task ReconnectAsync()
    {
        await DisconnectAsync();
        connectionLostSource.Dispose();
        connectionLostSource = new();
        runTask = cursor.RunAsync(
            alert =>
            {
                sentSeqs.Enqueue(alert.Seq);
                return Task.FromResult(accepts(alert));
            },
            connectionLostSource.Token);
    }

    /// <summary>Asserts the alerts sent since the previous call, once all are acknowledged.</summary>
    private async Task AssertSentAsync(params long[] expected)
    {
        await Polling.WaitUntilAsync(
            () => sentSeqs.Count >= expected.Length && cursor.PendingCount == 0,
            () => $"Sent only [{string.Join(", ", sentSeqs)}].");
        Assert.Equal(expected, sentSeqs);
        sentSeqs.Clear();
    }
}
