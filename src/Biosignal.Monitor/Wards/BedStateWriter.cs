using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// Holds a bed's current <see cref="BedState"/>, and saves each change until the bed is released. Thread-safe, because
/// alarms also change outside the bed's loop.
/// </summary>
internal sealed class BedStateWriter(
    BedState initial,
    LifecycleState lifecycle,
    AlertJournal journal,
    TimeProvider time)
{
    private readonly Lock gate = new();
    private volatile BedState current = initial;

    public BedState Current => current;

    private bool IsReleased => lifecycle.Current == BedLifecycle.Released;

    public void SetControl(BedControlState control)
    {
        lock (gate)
            Save(IncrementRevision(current with { Control = control }));
    }

    /// <summary>Saves <paramref name="templates"/> under the same revision, because replicas omit them.</summary>
    public void SetTemplates(StoredTemplates? templates)
    {
        lock (gate)
            Save(current with { Templates = templates });
    }

    /// <summary>
    /// Saves a change with the <paramref name="alert"/> that caused it, and publishes the active list.
    /// </summary>
    public void UpdateAndPublish(Func<BedState, BedState> change, AlertEvent? alert = null)
    {
        lock (gate)
        {
            current = IncrementRevision(change(current));
            if (!IsReleased)
                journal.Add(alert, current);
        }
    }

    /// <summary>Moves to <see cref="BedLifecycle.Released"/>. No save is in progress when it returns.</summary>
    public bool TryRelease()
    {
        lock (gate)
            return lifecycle.TryAdvance(BedLifecycle.Released);
    }

    private BedState IncrementRevision(BedState state) =>
        state with { Revision = Math.Max(state.Revision + 1, time.GetUtcNow().ToUnixTimeMilliseconds()) };

    private void Save(BedState state)
    {
        current = state;
        if (!IsReleased)
            journal.SaveBed(state);
    }
}
