using Microsoft.Extensions.Time.Testing;

namespace Biosignal.Monitor.Tests.Support;

/// <summary>Virtual time whose wall clock can be stepped without changing its monotonic clock.</summary>
internal sealed class SteppingClock(DateTimeOffset start) : FakeTimeProvider(start)
{
    public TimeSpan WallClockOffset { get; set; }

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + WallClockOffset;

    public override long GetTimestamp() => base.GetUtcNow().UtcTicks;
}
