namespace Biosignal.Monitor.Wards;

/// <summary>
/// Forces gen 1 collections. Otherwise the GC keeps the state of newly admitted beds in the young generations for up to
/// a minute; a large ward then accumulates hundreds of megabytes of garbage there, and pauses for a third of a second
/// to collect it.
/// </summary>
internal static class Gen1CollectionTrigger
{
    private const int Generation = 1;
    private const long MaxBytes = 64 << 20;

    // While beds are already queued, as when their epochs end together, the collection is postponed up to this size.
    private const long MaxBytesWhileBusy = 2 * MaxBytes;
    private static readonly TimeSpan BusyWaitThreshold = TimeSpan.FromMilliseconds(4);

    /// <param name="queueWait">The recent queueing delay of the beds' samples.</param>
    public static void CollectIfLarge(TimeSpan queueWait)
    {
        long sizeBytes = GC.GetGCMemoryInfo().GenerationInfo[Generation].SizeAfterBytes;
        if (sizeBytes > (queueWait < BusyWaitThreshold ? MaxBytes : MaxBytesWhileBusy))
            GC.Collect(Generation);
    }
}
