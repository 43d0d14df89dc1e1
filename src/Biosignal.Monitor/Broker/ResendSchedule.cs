using System.Globalization;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// Rewinds the broker's cursor 5, 20 and 60 s after a broker returns without its sessions, since the subscribers
/// reconnect at different times. The schedule outlasts a lost connection and a restart. Thread-safe.
/// </summary>
internal sealed class ResendSchedule : IDisposable
{
    private const string StateName = "broker/resend";

    private static readonly TimeSpan[] Intervals =
        [TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(15), TimeSpan.FromSeconds(40)];

    private readonly Lock gate = new();
    private readonly AlertJournal journal;
    private readonly ITimer timer;
    private long? afterSeq;
    private int? intervalIndex;

    public ResendSchedule(AlertJournal journal, TimeProvider time)
    {
        this.journal = journal;
        if (long.TryParse(journal.States.Read(StateName), CultureInfo.InvariantCulture, out long storedSeq))
            afterSeq = storedSeq;
        timer = time.CreateTimer(_ => Resend(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>
    /// Starts the schedule if the broker has lost its sessions, or if the previous run did not finish it.
    /// </summary>
    public void OnConnected(bool hasLostSessions)
    {
        lock (gate)
        {
            if (!hasLostSessions && (afterSeq is null || intervalIndex is not null))
                return;
            afterSeq = Math.Min(afterSeq ?? long.MaxValue, journal.BrokerCursor.Position);
            journal.States.Save(StateName, afterSeq.Value.ToString(CultureInfo.InvariantCulture));
            StartInterval(0);
        }
    }

    public void Dispose() => timer.Dispose();

    private void StartInterval(int index)
    {
        intervalIndex = index;
        timer.Change(Intervals[index], Timeout.InfiniteTimeSpan);
    }

    private void Resend()
    {
        lock (gate)
        {
            if ((afterSeq, intervalIndex) is not ({ } seq, { } index))
                return;
            journal.RewindBrokerCursor(seq);
            if (index + 1 < Intervals.Length)
            {
                StartInterval(index + 1);
                return;
            }

            (afterSeq, intervalIndex) = (null, null);
            journal.States.Save(StateName, null);
        }
    }
}
