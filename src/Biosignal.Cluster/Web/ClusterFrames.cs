using System.Text;
using Biosignal.Cluster.Coordination;
using Biosignal.Monitor;
using Biosignal.Monitor.Wards;
using Biosignal.Monitor.Web;

namespace Biosignal.Cluster.Web;

/// <summary>Builds one browser's frames, fetching each visible bed's trace from its owner.</summary>
internal sealed class ClusterFrames(
    ClusterView view,
    Ward ward,
    PeerRegistry peers,
    OrphanedBedAlarms orphanAlarms,
    TimeProvider time) : ILiveFrames
{
    private readonly Guid browserId = Guid.NewGuid();
    private readonly LiveFrames localFrames = new(ward, time);
    private byte[] sentRoster = [];

    public async ValueTask<byte[]> GetNextFrameAsync(LiveRequest request)
    {
        var remoteBeds = peers.RemoteBeds.Where(location => request.Beds.Contains(location.Bed.Id)).ToList();
        var parts = await Task.WhenAll(
            remoteBeds.GroupBy(location => location.Node, location => location.Bed.Id).Select(beds =>
                view.TryCallPeerAsync(beds.Key, node => node.FrameAsync(browserId, [.. beds], request.InDetail))));
        var visibleBeds = parts.Prepend(localFrames.GetNextBedsJson(request))
            .OfType<byte[]>()
            .SelectMany(ClusterView.ParseBeds)
            .Concat(view.CreatePlaceholders(remoteBeds, isLiveFrame: true));

        return JsonWriting.SerializeObject(json =>
        {
            json.WriteTimestamp("time", time.GetUtcNow());
            byte[] roster = SerializeRoster();
            if (!roster.AsSpan().SequenceEqual(sentRoster))
                json.WriteKey("roster").WriteRawValue(sentRoster = roster, skipInputValidation: true);
            ClusterView.WriteSortedBeds(json.WriteKey("beds"), visibleBeds);
        });
    }

    public void Dispose() => localFrames.Dispose();

    private byte[] SerializeRoster()
    {
        var beds = peers.CreateLocalReport().Beds
            .Concat(
                peers.RemoteBeds.Select(location =>
                    location.Bed with { Alarms = orphanAlarms.GetAlarmsJson(location.Bed) }))
            .DistinctBy(bed => bed.Id)
            .OrderBy(bed => bed.Id, StringComparer.Ordinal);
        return JsonWriting.Serialize(json => json.WriteObjects(
            beds,
            static (json, bed) => json.WriteRosterEntry(bed.Id, bed.Mode, Encoding.UTF8.GetBytes(bed.Alarms))));
    }
}
