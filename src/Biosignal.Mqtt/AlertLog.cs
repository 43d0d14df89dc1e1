using System.Runtime.InteropServices;

namespace Biosignal.Mqtt;

/// <summary>An alert in the log.</summary>
internal sealed record OutgoingAlert(long Seq, string Bed, byte[] Json)
{
    public DateTimeOffset StoredAt { get; init; }

    /// <summary>True if an earlier run or another node has delivered the alert to the broker.</summary>
    public bool IsDelivered { get; init; }
}

/// <summary>
/// Every alert in sequence order: the newest in memory, and the rest in an archive. Each consumer reads it through its
/// own <see cref="AlertCursor"/>. Thread-safe.
/// </summary>
/// <param name="readArchive">
/// Returns the first <see cref="PageSize"/> stored alerts after a sequence number. May block or throw.
/// </param>
internal sealed class AlertLog(Func<long, OutgoingAlert[]> readArchive)
{
    /// <summary>The number of stored alerts that stay in memory, about 5 MB.</summary>
    public const int Capacity = 10_000;

    public const int PageSize = 200;

    // The bound while the archive accepts no writes.
    private const int MaxCount = 10 * Capacity;

    private static readonly Comparer<OutgoingAlert> BySeq =
        Comparer<OutgoingAlert>.Create((left, right) => left.Seq.CompareTo(right.Seq));

    private readonly List<OutgoingAlert> tail = [];

    /// <summary>Guards the log and all of its cursors.</summary>
    public Lock Gate { get; } = new();

    public HashSet<AlertCursor> Cursors { get; } = [];

    /// <summary>Alerts up to this sequence number are only in the archive.</summary>
    public long ArchivedSeq { get; set; }

    public long LastSeq
    {
        get
        {
            lock (Gate)
                return tail is [.., var last] ? last.Seq : ArchivedSeq;
        }
    }

    /// <summary>
    /// Adds <paramref name="alert"/>, whose sequence number need not be the highest. If the log contains it, an
    /// undelivered one becomes due again and a delivered one is ignored.
    /// </summary>
    public void Append(OutgoingAlert alert)
    {
        lock (Gate)
        {
            int index = tail.BinarySearch(alert, BySeq);
            if (index >= 0 && !alert.IsDelivered)
                tail[index] = tail[index] with { IsDelivered = false };
            else if (index < 0 && alert.Seq > ArchivedSeq)
                tail.Insert(~index, alert);
            foreach (var cursor in Cursors)
                cursor.OnAppended(alert);
            Trim(MaxCount);
        }
    }

    /// <summary>Cancels the delivery of <paramref name="alert"/>, and optionally deletes it from memory.</summary>
    public void Withdraw(OutgoingAlert alert, bool isDeleted)
    {
        lock (Gate)
        {
            int index = tail.BinarySearch(alert, BySeq);
            if (index >= 0 && isDeleted)
                tail.RemoveAt(index);
            else if (index >= 0)
                tail[index] = tail[index] with { IsDelivered = true };
            foreach (var cursor in Cursors)
                cursor.OnWithdrawn(alert.Seq);
        }
    }

    /// <summary>Evicts all but the newest <paramref name="count"/> alerts from memory.</summary>
    public void Trim(int count)
    {
        lock (Gate)
        {
            int evictedCount = tail.Count - count;
            if (evictedCount <= 0)
                return;
            ArchivedSeq = tail[evictedCount - 1].Seq;
            tail.RemoveRange(0, evictedCount);
        }
    }

    /// <summary>
    /// Returns the position just before the alerts in memory that date from <paramref name="since"/>.
    /// </summary>
    public long FindSeqBefore(DateTimeOffset since)
    {
        lock (Gate)
            return tail.Find(alert => alert.StoredAt >= since)?.Seq - 1 ?? LastSeq;
    }

    /// <summary>Returns the alerts in memory after <paramref name="afterSeq"/>. Hold <see cref="Gate"/>.</summary>
    public ReadOnlySpan<OutgoingAlert> GetTail(long afterSeq)
    {
        int index = tail.BinarySearch(new OutgoingAlert(afterSeq, "", []), BySeq);
        return CollectionsMarshal.AsSpan(tail)[(index >= 0 ? index + 1 : ~index)..];
    }

    public Task<OutgoingAlert[]> ReadArchiveAsync(long afterSeq) => Task.Run(() => readArchive(afterSeq));
}
