using Biosignal.Analysis.Events;

namespace Biosignal.Monitor.Wards;

/// <summary>The newest vitals and epochs of a bed's stream. Written by one thread at a time, and read by any.</summary>
internal sealed class LatestResults
{
    private volatile VitalsEvent? vitals;
    private volatile EpochEvent[] epochs = [];

    public VitalsEvent? Vitals => vitals;

    /// <summary>The latest epoch of each channel.</summary>
    public EpochEvent[] Epochs => epochs;

    public void Reset()
    {
        vitals = null;
        epochs = [];
    }

    public void Update(BedEvent bedEvent)
    {
        if (bedEvent is VitalsEvent latest)
            vitals = latest;
        else if (bedEvent is EpochEvent epoch)
            ReplaceEpoch(epoch);
    }

    private void ReplaceEpoch(EpochEvent epoch) =>
        epochs = [.. epochs.Where(other => other.Channel != epoch.Channel).Append(epoch).OrderBy(each => each.Kind)];
}
