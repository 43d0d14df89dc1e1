using System.Buffers;
using System.Text.Json;
using Biosignal.Monitor.Wards;

namespace Biosignal.Monitor.Web;

/// <summary>
/// The beds visible in a browser: the primary lead of each, or, in detail view, all channels and beats of one bed.
/// </summary>
internal sealed record LiveRequest(HashSet<string> Beds, bool InDetail)
{
    public const int MaxBeds = 128;
}

/// <summary>Writes one browser's frames, each containing the changes since the previous frame.</summary>
internal sealed class LiveFrames(Ward ward, TimeProvider time) : ILiveFrames
{
    private readonly Dictionary<string, BedFeed> feeds = [];
    private readonly ArrayBufferWriter<byte> roster = new();
    private byte[] sentRoster = [];

    public ValueTask<byte[]> GetNextFrameAsync(LiveRequest request) => new(GetNextFrame(request));

    public byte[] GetNextFrame(LiveRequest request) => JsonWriting.SerializeObject(json =>
    {
        var snapshots = ward.GetSnapshots();
        json.WriteTimestamp("time", time.GetUtcNow());

        // The roster has every bed's id, mode and alarms, because an off-screen bed's alarm must still be audible.
        roster.ResetWrittenCount();
        using (var rosterJson = new Utf8JsonWriter(roster))
            rosterJson.WriteObjects(snapshots, WardJson.WriteRosterEntry);
        if (!roster.WrittenSpan.SequenceEqual(sentRoster))
            json.WriteKey("roster").WriteRawValue(sentRoster = roster.WrittenSpan.ToArray(), skipInputValidation: true);
        WriteBeds(json.WriteKey("beds"), request, snapshots.Where(bed => request.Beds.Contains(bed.Id)));
    });

    /// <summary>Returns only the next frame's "beds" array.</summary>
    public byte[] GetNextBedsJson(LiveRequest request) => JsonWriting.Serialize(json =>
        WriteBeds(json, request, request.Beds.Select(ward.GetSnapshot).OfType<BedSnapshot>()));

    public void Dispose()
    {
        foreach (var feed in feeds.Values)
            feed.Dispose();
    }

    private void WriteBeds(Utf8JsonWriter json, LiveRequest request, IEnumerable<BedSnapshot> beds)
    {
        var visibleBeds = beds.ToDictionary(bed => bed.Id);
        foreach (var (id, feed) in feeds)
        {
            if (!visibleBeds.TryGetValue(id, out var bed)
                || feed.StreamId != bed.StreamId
                || feed.IsDetailView != request.InDetail)
            {
                feeds.Remove(id);
                feed.Dispose();
            }
        }

        json.WriteObjects(visibleBeds.Values, (json, bed) =>
        {
            if (!feeds.TryGetValue(bed.Id, out var feed))
                feeds[bed.Id] = feed = new BedFeed(ward, bed, request.InDetail);
            feed.Write(json, bed);
        });
    }
}
