using System.Diagnostics;

namespace Biosignal.Devices.Link;

/// <summary>The time source of a blocking loop on a dedicated thread. Tests substitute a virtual clock.</summary>
internal class Clock
{
    private readonly long startTimestamp = Stopwatch.GetTimestamp();

    public virtual TimeSpan Now => Stopwatch.GetElapsedTime(startTimestamp);

    /// <summary>
    /// Blocks for <paramref name="duration"/>, or until <paramref name="cancellationToken"/> is cancelled.
    /// </summary>
    public virtual void Wait(TimeSpan duration, CancellationToken cancellationToken) =>
        cancellationToken.WaitHandle.WaitOne(duration);
}
