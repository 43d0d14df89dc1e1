using Biosignal.Monitor;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Web.Review;

namespace Biosignal.Cluster.Beds;

/// <summary>
/// Applies a discharge made on another node, so that no local directory mixes two patients' recordings.
/// </summary>
internal sealed class DischargeArchiver(RecordingArchiver archiver, ReviewSessionCache library, ThrottledLog log)
{
    /// <summary>
    /// Archives the stays that have ended since this node knew the bed as <paramref name="previous"/>.
    /// </summary>
    public void ArchiveRecordings(BedState previous, BedState current)
    {
        string bed = current.Id;
        try
        {
            archiver.ArchiveEndedStays(bed, previous.Control.Discharges.Length, current.Control.Discharges);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            log.ArchivingFailed(bed, e);
        }

        if (current.Control.Discharges is not [])
            library.Evict(bed);
    }
}
