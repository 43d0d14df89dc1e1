using System.Text.Json;
using Biosignal.Cluster.Coordination;
using Biosignal.Cluster.Silos;
using Biosignal.Monitor;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Monitor.Web;

namespace Biosignal.Cluster.Web;

/// <summary>A view of all nodes' beds. A bed whose owner is unresponsive keeps its alarms and has no vitals.</summary>
internal sealed class ClusterView(
    Ward ward,
    PeerRegistry peers,
    OrphanedBedAlarms orphanAlarms,
    SiloRunner silo,
    TimeProvider time)
    : IWardView
{
    private static readonly TimeSpan ResponseTimeout = TimeSpan.FromSeconds(1.5);

    /// <summary>Returns the id and raw JSON of each bed in the JSON <paramref name="array"/>.</summary>
    public static IEnumerable<(string Id, string Json)> ParseBeds(byte[] array)
    {
        using var document = JsonDocument.Parse(array);
        var beds = document.RootElement.EnumerateArray();
        return [.. beds.Select(bed => (bed.GetProperty("id").GetString()!, bed.GetRawText()))];
    }

    public static void WriteSortedBeds(Utf8JsonWriter json, IEnumerable<(string Id, string Json)> beds) =>
        json.WriteArray(
            beds.DistinctBy(bed => bed.Id).OrderBy(bed => bed.Id, StringComparer.Ordinal),
            static (json, bed) => json.WriteRawValue(bed.Json, skipInputValidation: true));

    public async ValueTask<byte[]> ListBedsAsync()
    {
        var lists =
            await Task.WhenAll(peers.Responsive.Select(peer => TryCallPeerAsync(peer, node => node.ListAsync())));
        var beds =
            lists.Prepend(await new LocalWardView(ward, time).ListBedsAsync()).OfType<byte[]>().SelectMany(ParseBeds);
        return JsonWriting.Serialize(json =>
            WriteSortedBeds(json, beds.Concat(CreatePlaceholders(peers.RemoteBeds, isLiveFrame: false))));
    }

    public ILiveFrames OpenFrames() => new ClusterFrames(this, ward, peers, orphanAlarms, time);

    /// <summary>
    /// Calls <paramref name="peer"/>. Returns null if it is unresponsive, or the call fails or times out.
    /// </summary>
    public async Task<T?> TryCallPeerAsync<T>(Peer peer, Func<INodeService, Task<T>> call, TimeSpan? timeout = null)
        where T : class
    {
        if (silo.Current is not { } membership || peer is not { IsResponsive: true, Address: { } address })
            return null;
        var responseTask = call(membership.GetNodeService(address)).WaitAsync(timeout ?? ResponseTimeout);
        await ((Task)responseTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return responseTask.IsCompletedSuccessfully ? await responseTask : null;
    }

    /// <summary>Returns JSON for each bed from its last report.</summary>
    public IEnumerable<(string Id, string Json)> CreatePlaceholders(
        IEnumerable<BedLocation> locations,
        bool isLiveFrame) =>
        ParseBeds(JsonWriting.Serialize(json => json.WriteObjects(locations, (json, location) =>
        {
            json.WriteBed(CreateSnapshot(location));
            if (isLiveFrame)
            {
                json.WriteKey("traces").WriteRawValue("[]");
                json.WriteKey("beats").WriteRawValue("[]");
            }
        })));

    private BedSnapshot CreateSnapshot(BedLocation location) => new()
    {
        Id = location.Bed.Id,
        Source = location.Bed.Source,
        Node = location.Node.Name,
        StreamId = null,
        Start = null,
        Seconds = 0,
        IsReceiving = false,
        Mode = location.Bed.Mode,
        Standby = null,
        Replay = null,
        Channels = [],
        Vitals = null,
        Epochs = [],
        Alarms = BedState.ParseAlarms(orphanAlarms.GetAlarmsJson(location.Bed)),
    };
}
