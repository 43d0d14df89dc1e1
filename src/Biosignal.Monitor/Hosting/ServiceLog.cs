using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace Biosignal.Monitor.Hosting;

/// <summary>Configures logging to standard error, as text or JSON lines.</summary>
internal static class ServiceLog
{
    // Further lines are dropped and counted: a paused terminal or a full pipe must never block a bed.
    private const int MaxQueuedLines = 4096;

    public static void AddServiceLog(this ILoggingBuilder logging, LoggingSettings settings)
    {
        logging.SetMinimumLevel(settings.FrameworkLevel).AddFilter(LogMessages.Category, settings.Level);

        // The command reports a failure to start in one line; the host would repeat it with a stack trace.
        if (settings.FrameworkLevel > LogLevel.Debug)
            logging.AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);

        logging.AddConsoleFormatter<TextFormatter, ConsoleFormatterOptions>();
        logging.AddJsonConsole(json =>
        {
            json.TimestampFormat = "yyyy-MM-dd'T'HH:mm:ss.fff'Z'";
            json.UseUtcTimestamp = true;
        });
        logging.AddConsole(console =>
        {
            console.FormatterName =
                settings.Format == LogFormat.Json ? ConsoleFormatterNames.Json : nameof(TextFormatter);
            console.LogToStandardErrorThreshold = LogLevel.Trace;
            console.MaxQueueLength = MaxQueuedLines;
            console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
        });
    }

    /// <summary>Writes one line per message, without control characters.</summary>
    private sealed class TextFormatter() : ConsoleFormatter(nameof(TextFormatter))
    {
        public override void Write<TState>(
            in LogEntry<TState> logEntry,
            IExternalScopeProvider? scopeProvider,
            TextWriter textWriter)
        {
            string level = logEntry.LogLevel == LogLevel.Information ? "" : $"{logEntry.LogLevel}: ".ToLowerInvariant();
            string cause = logEntry.Exception is { } error ? $" ({error.Message})" : "";
            textWriter.WriteLine(
                Names.ReplaceControlChars(level + logEntry.Formatter(logEntry.State, logEntry.Exception) + cause));
        }
    }
}
