using System.Threading.Channels;

namespace Biosignal.Mqtt;

/// <summary>How a consumer's alerts are selected, sent and confirmed.</summary>
/// <param name="Filter">Selects the consumer's alerts. Called under the log's lock, so it must not block.</param>
/// <param name="MaxInFlight">The maximum number of unacknowledged alerts.</param>
/// <param name="ConfirmDelay">How long the connection must outlast an acknowledgement for it to be final.</param>
/// <param name="OnConfirmed">Invoked for each alert whose acknowledgement is final.</param>
internal sealed record AlertConsumer(
    Func<OutgoingAlert, bool> Filter,
    int MaxInFlight,
    TimeSpan ConfirmDelay,
    Action<OutgoingAlert> OnConfirmed);

/// <summary>
/// One consumer's position in the <see cref="AlertLog"/>. It sends each alert at least once and in order, and holds
/// only a page of the backlog. Every resend is a rewind. Thread-safe.
/// </summary>
internal sealed class AlertCursor : IDisposable
{
    private static readonly TimeSpan TickInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RejectionRetryDelay = TimeSpan.FromSeconds(10);

    // After this timeout the alerts in memory are sent ahead of the archived ones, so a hung disk delays no new alert.
    private static readonly TimeSpan ArchiveTimeout = TimeSpan.FromSeconds(1);

    private readonly AlertLog log;
    private readonly AlertConsumer consumer;
    private readonly TimeProvider time;

    // An alert moves from an unread range to due, to in flight, and then to rejected or unconfirmed.
    private readonly UnreadRange head;
    private readonly List<UnreadRange> ranges;
    private readonly SortedDictionary<long, OutgoingAlert> due = [];
    private readonly Dictionary<long, OutgoingAlert> inFlight = [];
    private readonly Dictionary<long, OutgoingAlert> rejected = [];
    private readonly Dictionary<long, (OutgoingAlert Alert, long Timestamp)> unconfirmed = [];
    private readonly Channel<bool> workSignal = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    private ArchiveRead? archiveRead;
    private long rejectedTimestamp;
    private bool isRunning;

    public AlertCursor(AlertLog log, long afterSeq, AlertConsumer consumer, TimeProvider time)
    {
        this.log = log;
        this.consumer = consumer;
        this.time = time;
        head = new UnreadRange(afterSeq, long.MaxValue, consumer.Filter);
        ranges = [head];
        lock (log.Gate)
            log.Cursors.Add(this);
    }

    /// <summary>
    /// Invoked with the newest unconfirmed alert, if any, when a run has first sent the whole backlog.
    /// </summary>
    public Action<OutgoingAlert>? OnCaughtUp { get; set; }

    /// <summary>
    /// The sequence number up to which the consumer is known to have the unconfirmed alerts. The next run skips them.
    /// </summary>
    public long ReceivedSeq { get; set; }

    /// <summary>The sequence number up to which every alert is confirmed.</summary>
    public long Position
    {
        get
        {
            lock (log.Gate)
            {
                return GetLoadedAlerts().Concat(GetUnconfirmedAlerts()).Select(alert => alert.Seq - 1)
                    .Concat(ranges.Select(range => range.AfterSeq))
                    .Min();
            }
        }
    }

    /// <summary>An upper bound of the length of <see cref="GetPendingAlerts"/> that is fast to compute.</summary>
    public int PendingCount
    {
        get
        {
            lock (log.Gate)
            {
                int loadedCount = due.Count + inFlight.Count + rejected.Count + (isRunning ? 0 : unconfirmed.Count);
                return loadedCount + log.GetTail(head.AfterSeq).Length;
            }
        }
    }

    /// <summary>True if the consumer rejected an alert and has not accepted it since.</summary>
    public bool HasRejections
    {
        get
        {
            lock (log.Gate)
                return rejected.Count > 0;
        }
    }

    /// <summary>
    /// Returns the alerts in memory that await an acknowledgement, or a resend after a lost connection.
    /// </summary>
    public OutgoingAlert[] GetPendingAlerts()
    {
        lock (log.Gate)
        {
            var unread = log.GetTail(head.AfterSeq).ToArray().Where(consumer.Filter);
            var pending = GetLoadedAlerts().Concat(unread).Concat(isRunning ? [] : GetUnconfirmedAlerts());
            return [.. pending.DistinctBy(alert => alert.Seq).OrderBy(alert => alert.Seq)];
        }
    }

    /// <summary>
    /// Sends the alerts after <paramref name="afterSeq"/> that match <paramref name="filter"/> again. Pending rewinds
    /// with the same filter are merged.
    /// </summary>
    public void Rewind(long afterSeq, Func<OutgoingAlert, bool> filter)
    {
        bool IsMerged(UnreadRange range) => range != head && range.Filter == filter;
        lock (log.Gate)
        {
            long startSeq = ranges.Where(IsMerged).Select(range => range.AfterSeq).Append(afterSeq).Min();
            ranges.RemoveAll(IsMerged);
            ranges.Add(new UnreadRange(startSeq, head.AfterSeq, filter));
        }

        Wake();
    }

    /// <summary>
    /// Rewinds over the unconfirmed alerts, then sends alerts until <paramref name="sendAsync"/> throws or
    /// <paramref name="cancellationToken"/> is cancelled. An alert for which it returns false is retried every 10 s,
    /// and does not block later ones.
    /// </summary>
    public async Task RunAsync(Func<OutgoingAlert, Task<bool>> sendAsync, CancellationToken cancellationToken)
    {
        using var timer = time.CreateTimer(_ => Wake(), null, TickInterval, TickInterval);
        List<(OutgoingAlert Alert, Task<bool> Task)> sends = [];
        bool hasCaughtUp = false;
        BeginRun();
        try
        {
            while (true)
            {
                cancellationToken.ThrowIfCancellationRequested();
                foreach (var send in sends.FindAll(send => send.Task.IsCompleted))
                {
                    RecordResult(send.Alert, isAccepted: await send.Task);
                    sends.Remove(send);
                }

                Confirm(consumer.ConfirmDelay);
                RetryRejected();
                while (sends.Count < consumer.MaxInFlight && TakeNextAlert() is { } alert)
                    sends.Add((alert, WakeOnCompletion(sendAsync(alert))));
                hasCaughtUp = hasCaughtUp || TryReportCaughtUp();
                await workSignal.Reader.ReadAsync(cancellationToken);
            }
        }
        finally
        {
            EndRun();
        }
    }

    /// <summary>Confirms the alerts that were acknowledged at least <paramref name="minAge"/> ago.</summary>
    public void Confirm(TimeSpan minAge)
    {
        List<OutgoingAlert> confirmed = [];
        lock (log.Gate)
        {
            long now = time.GetTimestamp();
            foreach (var (seq, (alert, timestamp)) in unconfirmed)
            {
                if (time.GetElapsedTime(timestamp, now) >= minAge && unconfirmed.Remove(seq))
                    confirmed.Add(alert);
            }
        }

        confirmed.ForEach(consumer.OnConfirmed);
    }

    /// <summary>Invoked by the log, under its lock. After a failover an alert can be behind the cursor.</summary>
    public void OnAppended(OutgoingAlert alert)
    {
        if (alert.Seq <= Math.Max(head.AfterSeq, log.ArchivedSeq) && consumer.Filter(alert))
            due[alert.Seq] = alert;
        Wake();
    }

    /// <summary>Invoked by the log, under its lock.</summary>
    public void OnWithdrawn(long seq)
    {
        due.Remove(seq);
        inFlight.Remove(seq);
        rejected.Remove(seq);
        unconfirmed.Remove(seq);
    }

    public void Dispose()
    {
        lock (log.Gate)
            log.Cursors.Remove(this);
    }

    private IEnumerable<OutgoingAlert> GetLoadedAlerts() => due.Values.Concat(inFlight.Values).Concat(rejected.Values);

    private IEnumerable<OutgoingAlert> GetUnconfirmedAlerts() => unconfirmed.Values.Select(entry => entry.Alert);

    private void Wake() => workSignal.Writer.TryWrite(true);

    private Task<T> WakeOnCompletion<T>(Task<T> task)
    {
        task.ConfigureAwait(false).GetAwaiter().OnCompleted(Wake);
        return task;
    }

    private void BeginRun()
    {
        lock (log.Gate)
        {
            isRunning = true;
            var alerts = GetUnconfirmedAlerts().ToList();
            unconfirmed.Clear();

            // After a restart, the previous run's unconfirmed alerts are unread.
            if (head.AfterSeq >= log.ArchivedSeq && head.AfterSeq < ReceivedSeq)
            {
                var unread = log.GetTail(head.AfterSeq).ToArray().Where(consumer.Filter);
                alerts.AddRange(unread.TakeWhile(alert => alert.Seq <= ReceivedSeq));
                head.AfterSeq = ReceivedSeq;
            }

            foreach (var alert in alerts)
            {
                if (alert.Seq <= ReceivedSeq)
                    unconfirmed[alert.Seq] = (alert, time.GetTimestamp());
                else
                    due[alert.Seq] = alert;
            }
        }
    }

    private void EndRun()
    {
        lock (log.Gate)
        {
            isRunning = false;
            foreach (var (seq, alert) in inFlight)
                due[seq] = alert;
            inFlight.Clear();
        }
    }

    private void RecordResult(OutgoingAlert alert, bool isAccepted)
    {
        lock (log.Gate)
        {
            if (!inFlight.Remove(alert.Seq))
                return;
            if (isAccepted)
            {
                rejected.Remove(alert.Seq);
                unconfirmed[alert.Seq] = (alert, time.GetTimestamp());
                return;
            }

            if (rejected.Count == 0)
                rejectedTimestamp = time.GetTimestamp();

            // An alert beyond the capacity stays undelivered in the archive, and is sent after a restart.
            if (rejected.Count < AlertLog.Capacity)
                rejected[alert.Seq] = alert;
        }
    }

    /// <summary>Retries all rejected alerts together, which preserves their order.</summary>
    private void RetryRejected()
    {
        lock (log.Gate)
        {
            if (rejected.Count == 0 || time.GetElapsedTime(rejectedTimestamp) < RejectionRetryDelay)
                return;
            rejectedTimestamp = time.GetTimestamp();
            foreach (var (seq, alert) in rejected)
                due[seq] = alert;
        }
    }

    private bool TryReportCaughtUp()
    {
        OutgoingAlert? newest;
        lock (log.Gate)
        {
            if (PendingCount > 0 || ranges.Count > 1)
                return false;
            newest = GetUnconfirmedAlerts().MaxBy(alert => alert.Seq);
        }

        if (newest is not null)
            OnCaughtUp?.Invoke(newest);
        return true;
    }

    private OutgoingAlert? TakeNextAlert()
    {
        lock (log.Gate)
        {
            while (due.Count > 0 || TryLoadPage())
            {
                var alert = due.Values.FirstOrDefault();
                if (alert is not null && due.Remove(alert.Seq) && inFlight.TryAdd(alert.Seq, alert))
                    return alert;
            }

            return null;
        }
    }

    /// <summary>Reads a page of the oldest range that can be read now. Returns false if there is none.</summary>
    private bool TryLoadPage()
    {
        // Each range then lies entirely in the archive or entirely in memory.
        long archivedSeq = log.ArchivedSeq;
        foreach (var range in ranges.FindAll(range => range.AfterSeq < archivedSeq && range.LastSeq > archivedSeq))
        {
            ranges.Add(new UnreadRange(range.AfterSeq, archivedSeq, range.Filter));
            range.AfterSeq = archivedSeq;
        }

        ranges.RemoveAll(range => range.AfterSeq >= range.LastSeq);
        if (archiveRead is { Page.IsCompletedSuccessfully: true } completedRead)
        {
            archiveRead = null;
            LoadPage(completedRead.Range, completedRead.Page.Result);
            return true;
        }

        if (ranges.Where(range => range.LastSeq <= archivedSeq).MinBy(range => range.AfterSeq) is { } archivedRange
            && ShouldWaitForArchive(archivedRange))
        {
            return false;
        }

        var oldest = ranges.Where(range => range.LastSeq > archivedSeq).MinBy(range => range.AfterSeq)!;
        var alerts = log.GetTail(oldest.AfterSeq);
        LoadPage(oldest, alerts[..Math.Min(alerts.Length, AlertLog.PageSize)]);
        return oldest != head || !alerts.IsEmpty;
    }

    /// <summary>Starts or retries an archive read. Returns false once it has failed or timed out.</summary>
    private bool ShouldWaitForArchive(UnreadRange range)
    {
        bool hasTimedOut = archiveRead is not null && time.GetElapsedTime(archiveRead.Timestamp) >= ArchiveTimeout;
        if (archiveRead is null || (hasTimedOut && archiveRead.Page.IsFaulted))
        {
            var page = WakeOnCompletion(log.ReadArchiveAsync(range.AfterSeq));
            archiveRead = new ArchiveRead(range, page, time.GetTimestamp(), IsRetry: hasTimedOut);
        }

        return !hasTimedOut && archiveRead is { IsRetry: false, Page.IsFaulted: false };
    }

    private void LoadPage(UnreadRange range, ReadOnlySpan<OutgoingAlert> page)
    {
        foreach (var alert in page)
        {
            if (alert.Seq <= range.LastSeq && range.Filter(alert))
                due[alert.Seq] = alert;
            range.AfterSeq = alert.Seq;
        }

        if (page.IsEmpty && range != head)
            range.AfterSeq = range.LastSeq;
    }

    private sealed class UnreadRange(long afterSeq, long lastSeq, Func<OutgoingAlert, bool> filter)
    {
        public long AfterSeq { get; set; } = afterSeq;

        public long LastSeq => lastSeq;

        public Func<OutgoingAlert, bool> Filter => filter;
    }

    private sealed record ArchiveRead(UnreadRange Range, Task<OutgoingAlert[]> Page, long Timestamp, bool IsRetry);
}
