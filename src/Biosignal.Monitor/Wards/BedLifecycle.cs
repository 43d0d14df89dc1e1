namespace Biosignal.Monitor.Wards;

/// <summary>The stages of a bed on one node, in order. Only a discharge returns to an earlier stage.</summary>
internal enum BedLifecycle
{
    Running,

    /// <summary>
    /// Its local source is no longer in the settings. Kept until its latched alarms are acknowledged.
    /// </summary>
    Orphaned,

    /// <summary>Samples are ignored, because they belong to neither patient.</summary>
    Discharging,

    /// <summary>Being handed off to another node, so ending its stream clears no alarm.</summary>
    Migrating,

    /// <summary>Another node owns it. Nothing more is stored or published.</summary>
    Released,

    Retired,
}

/// <summary>A bed's current <see cref="BedLifecycle"/>. Thread-safe, because a hung bed must be releasable.</summary>
internal sealed class LifecycleState(BedLifecycle initial)
{
    private volatile BedLifecycle current = initial;

    public BedLifecycle Current => current;

    public bool IsOwned => current < BedLifecycle.Released;

    /// <summary>Moves to <paramref name="next"/>. Returns false if that stage or a later one was reached.</summary>
    public bool TryAdvance(BedLifecycle next)
    {
        for (var previous = current; previous < next; previous = current)
        {
            if (Interlocked.CompareExchange(ref current, next, previous) == previous)
                return true;
        }

        return false;
    }

    /// <summary>Returns to <paramref name="previous"/>, unless a later stage began during the discharge.</summary>
    public void EndDischarge(BedLifecycle previous) =>
        Interlocked.CompareExchange(ref current, previous, BedLifecycle.Discharging);
}
