using Biosignal.Monitor.Wards;
using Biosignal.Monitor.Web;

namespace Biosignal.Cluster.Web;

/// <summary>Holds the read positions of browsers that view this node's beds through other nodes.</summary>
internal sealed class RemoteBrowserSessions(Ward ward, TimeProvider time)
{
    // A browser that returns after this timeout receives the last few seconds again.
    private static readonly TimeSpan IdleTimeout = TimeSpan.FromSeconds(10);

    private readonly Dictionary<Guid, (LiveFrames Frames, long LastUsedTimestamp)> sessions = [];

    public byte[] GetNextFrame(Guid browserId, LiveRequest request)
    {
        lock (sessions)
        {
            var frames = sessions.GetValueOrDefault(browserId).Frames ?? new LiveFrames(ward, time);
            sessions[browserId] = (frames, time.GetTimestamp());
            return frames.GetNextBedsJson(request);
        }
    }

    public Task RemoveIdleSessionsAsync()
    {
        lock (sessions)
        {
            foreach (var (browserId, (frames, lastUsedTimestamp)) in sessions)
            {
                if (time.GetElapsedTime(lastUsedTimestamp) > IdleTimeout && sessions.Remove(browserId))
                    frames.Dispose();
            }
        }

        return Task.CompletedTask;
    }
}
