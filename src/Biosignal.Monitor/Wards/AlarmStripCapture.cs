using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// Stores the signal around each alarm's onset: immediately, in case of a crash, and again when the seconds after the
/// onset have arrived.
/// </summary>
internal sealed class AlarmStripCapture(StreamClock clock, EventStore store)
{
    private const int SecondsBefore = 10;
    private const int StripSeconds = 20;

    private readonly List<PendingStrip> pending = [];

    public void BeginCapture(AlertEvent alert, SignalRingBuffer ring)
    {
        // If the onset is about to leave the ring buffer, start at the oldest sample that survives until the strip is
        // complete.
        double oldestSafeSeconds =
            (ring.EndIndex / ring.Channel.RateHz) - SignalRingBuffer.CapacitySeconds + SecondsBefore;
        var strip = new PendingStrip(alert, ring, Math.Max(alert.T - SecondsBefore, oldestSafeSeconds));
        lock (pending)
        {
            pending.Add(strip);
            StoreStrip(strip);
        }
    }

    public SignalStrip? FindPendingStrip(string alertId)
    {
        lock (pending)
            return pending.Find(strip => strip.Alert.Id == alertId) is { } found ? CopyStrip(found) : null;
    }

    public void StoreCompleted(bool includeIncomplete)
    {
        lock (pending)
        {
            for (int i = pending.Count - 1; i >= 0; i--)
            {
                var (_, ring, fromSeconds) = pending[i];
                if (!includeIncomplete && ring.EndIndex / ring.Channel.RateHz < Math.Max(0, fromSeconds) + StripSeconds)
                    continue;

                // After a long gap the ring buffer no longer contains the strip, so the first stored copy is kept.
                if (ring.OldestIndex <= Math.Max(0, fromSeconds * ring.Channel.RateHz))
                    StoreStrip(pending[i]);
                pending.RemoveAt(i);
            }
        }
    }

    private SignalStrip CopyStrip(PendingStrip strip) =>
        strip.Ring.CopyStrip(strip.FromSeconds, StripSeconds, clock.Start) with { Key = clock.Key };

    private void StoreStrip(PendingStrip strip) => store.Add(strip.Alert, CopyStrip(strip));

    private sealed record PendingStrip(AlertEvent Alert, SignalRingBuffer Ring, double FromSeconds);
}
