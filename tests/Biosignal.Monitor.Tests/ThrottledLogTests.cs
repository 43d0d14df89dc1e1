using Microsoft.Extensions.Logging.Testing;
using Microsoft.Extensions.Time.Testing;

namespace Biosignal.Monitor.Tests;

public class ThrottledLogTests
{
    [Fact]
    public void Log_RepeatedEvents_ThrottlesByEventIdAndSubjectAndKeepsStructuredValues()
    {
        var time = new FakeTimeProvider();
        var logger = new FakeLogger();
        var log = new ThrottledLog(logger, time);
        var error = new IOException("disk full");

        log.SinkFailed("bed-1", "recorder", error);
        time.Advance(TimeSpan.FromSeconds(9));
        Assert.False(log.TryLog(target => target.SinkFailed("bed-2", "recorder", error)));
        Assert.True(log.TryLog(target => target.SinkFailed("bed-2", "broker", error)));
        log.OperationFailed("recorder", error);
        time.Advance(TimeSpan.FromSeconds(1));
        log.SinkFailed("bed-3", "recorder", error);

        Assert.Equal(
            [
                "bed bed-1: recorder failed",
                "bed bed-2: broker failed",
                "recorder failed",
                "bed bed-3: recorder failed (1 similar warnings suppressed)",
            ],
            logger.Collector.GetSnapshot().Select(entry => entry.Message));
        Assert.Same(error, logger.LatestRecord.Exception);
        Assert.Equal("bed-3", logger.LatestRecord.GetStructuredStateValue("Bed"));
        Assert.Equal("1", logger.LatestRecord.GetStructuredStateValue("Suppressed"));
    }
}
