using Microsoft.Extensions.Logging;
using LogValues = System.Collections.Generic.IEnumerable<System.Collections.Generic.KeyValuePair<string, object?>>;

namespace Biosignal.Monitor;

/// <summary>
/// A logger for warnings that may occur 1,000 times per second. It forwards at most one entry in 10 s for each event id
/// and <c>{Subject}</c> template value. That value is optional, and must come from a small fixed set.
/// </summary>
internal sealed class ThrottledLog(ILogger logger, TimeProvider time) : ILogger
{
    private static readonly TimeSpan RepeatInterval = TimeSpan.FromSeconds(10);

    private readonly Dictionary<(int EventId, object? Subject), (long Timestamp, int Suppressed)> lastEntries = [];
    private long forwardedCount;

    /// <summary>Runs <paramref name="writeEntry"/>. Returns false if its entry was suppressed.</summary>
    public bool TryLog(Action<ILogger> writeEntry)
    {
        lock (lastEntries)
        {
            long previousCount = forwardedCount;
            writeEntry(this);
            return forwardedCount != previousCount;
        }
    }

    /// <summary>Returns true, so that <see cref="TryLog"/> is independent of the configured log level.</summary>
    public bool IsEnabled(LogLevel logLevel) => true;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => logger.BeginScope(state);

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter)
    {
        var values = state as LogValues ?? [];
        var key = (eventId.Id, values.FirstOrDefault(value => value.Key == "Subject").Value);
        int suppressedCount;
        lock (lastEntries)
        {
            bool isRecent =
                lastEntries.TryGetValue(key, out var last) && time.GetElapsedTime(last.Timestamp) < RepeatInterval;
            lastEntries[key] = isRecent ? (last.Timestamp, last.Suppressed + 1) : (time.GetTimestamp(), 0);
            if (isRecent)
                return;
            suppressedCount = last.Suppressed;
            forwardedCount++;
        }

        string suffix = suppressedCount == 0 ? "" : $" ({suppressedCount} similar warnings suppressed)";
        string message = formatter(state, exception) + suffix;
        var extendedState = new LogState(message, [new("Suppressed", suppressedCount), .. values]);
        logger.Log(logLevel, eventId, extendedState, exception, (_, _) => message);
    }

    /// <summary>An entry's values. The JSON formatter writes <see cref="ToString"/> as <c>State.Message</c>.</summary>
    private sealed class LogState(string message, LogValues values) : List<KeyValuePair<string, object?>>(values)
    {
        public override string ToString() => message;
    }
}
