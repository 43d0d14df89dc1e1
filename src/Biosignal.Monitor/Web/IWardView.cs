using Biosignal.Monitor.Wards;

namespace Biosignal.Monitor.Web;

/// <summary>The beds that the dashboard shows: this monitor's, or a whole cluster's.</summary>
internal interface IWardView
{
    /// <summary>Returns the JSON response for /api/beds.</summary>
    ValueTask<byte[]> ListBedsAsync();

    ILiveFrames OpenFrames();
}

/// <summary>One browser's frames, each containing the changes since the previous frame.</summary>
internal interface ILiveFrames : IDisposable
{
    ValueTask<byte[]> GetNextFrameAsync(LiveRequest request);
}

internal sealed class LocalWardView(Ward ward, TimeProvider time) : IWardView
{
    public ValueTask<byte[]> ListBedsAsync() =>
        new(JsonWriting.Serialize(json => json.WriteObjects(ward.GetSnapshots(), WardJson.WriteBed)));

    public ILiveFrames OpenFrames() => new LiveFrames(ward, time);
}
