using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor;

/// <summary>The log events. A template omits its exception's message, which the formatter appends.</summary>
internal static partial class LogMessages
{
    public const string Category = "Biosignal.Monitor";

    [LoggerMessage(1, LogLevel.Information, "Dashboard: {Address}")]
    public static partial void DashboardListening(this ILogger logger, string address);

    [LoggerMessage(2, LogLevel.Information, "MQTT broker: {Address}")]
    public static partial void BrokerListening(this ILogger logger, string address);

    [LoggerMessage(3, LogLevel.Information, "Data: {Folder}")]
    public static partial void DataDirectoryInUse(this ILogger logger, string folder);

    [LoggerMessage(4, LogLevel.Information, "Monitoring; Ctrl-C stops. This is not a medical device.")]
    public static partial void MonitoringStarted(this ILogger logger);

    [LoggerMessage(5, LogLevel.Information, "connected to the broker at {Address}")]
    public static partial void BrokerConnected(this ILogger logger, string address);

    [LoggerMessage(6, LogLevel.Warning, "{Cause}; alerts are kept until it is back")]
    public static partial void BrokerDisconnected(this ILogger logger, string cause);

    [LoggerMessage(7, LogLevel.Debug, "bed {Bed} is admitted")]
    public static partial void BedAdmitted(this ILogger logger, string bed);

    [LoggerMessage(8, LogLevel.Information, "bed {Bed} is retired after {Minutes} minutes without samples")]
    public static partial void BedRetired(this ILogger logger, string bed, double minutes);

    [LoggerMessage(9, LogLevel.Warning, "bed {Bed}: {Warning}")]
    public static partial void SourceWarning(this ILogger logger, string bed, string warning);

    [LoggerMessage(10, LogLevel.Error, "bed {Bed}: source failed: {Cause}")]
    public static partial void SourceFailed(this ILogger logger, string bed, string cause);

    [LoggerMessage(11, LogLevel.Information, "bed {Bed}: {By} {What}")]
    public static partial void BedChanged(this ILogger logger, string bed, string by, string what);

    [LoggerMessage(12, LogLevel.Information, "settings reloaded; their alarm limits apply")]
    public static partial void SettingsReloaded(this ILogger logger);

    [LoggerMessage(13, LogLevel.Warning, "these changed settings need a restart: {Keys}")]
    public static partial void SettingsNeedRestart(this ILogger logger, string keys);

    [LoggerMessage(14, LogLevel.Error, "the changed settings are refused; keeping the previous settings: {Cause}")]
    public static partial void SettingsRejected(this ILogger logger, string cause);

    [LoggerMessage(15, LogLevel.Warning, "cannot restrict {Path} to its owner; other users may be able to read it")]
    public static partial void PermissionsNotRestricted(this ILogger logger, string path);

    [LoggerMessage(40, LogLevel.Warning, "bed {Bed}: the discharged patient's {FileName} cannot be moved yet")]
    public static partial void ArchivingDeferred(this ILogger logger, string bed, string fileName, Exception exception);

    [LoggerMessage(16, LogLevel.Information, "deleted {Path}: older than Storage.RecordingDays ({Days})")]
    public static partial void RecordingDeleted(this ILogger logger, string path, double days);

    [LoggerMessage(17, LogLevel.Information, "deleted {RowCount} rows of {Table}: older than {Setting} ({Days})")]
    public static partial void RowsDeleted(
        this ILogger logger,
        long rowCount,
        string table,
        string setting,
        double days);

    // The following events are logged through ThrottledLog.
    [LoggerMessage(50, LogLevel.Warning, "{Subject} failed")]
    public static partial void OperationFailed(this ILogger logger, string subject, Exception exception);

    [LoggerMessage(51, LogLevel.Warning, "bed {Bed}: {Subject} failed")]
    public static partial void SinkFailed(this ILogger logger, string? bed, string subject, Exception exception);

    [LoggerMessage(52, LogLevel.Warning, "bed {Bed}: the analysis failed and will be started again: {ErrorType}")]
    public static partial void AnalysisFailed(this ILogger logger, string bed, string errorType, Exception exception);

    [LoggerMessage(53, LogLevel.Warning, "bed {Bed}: {Cause}; those samples are ignored")]
    public static partial void SamplesIgnored(this ILogger logger, string bed, string cause);

    [LoggerMessage(54, LogLevel.Warning, "bed {Bed}: {Cause}; realigned to the stream's current time")]
    public static partial void ChannelRealigned(this ILogger logger, string bed, string cause);

    [LoggerMessage(55, LogLevel.Warning, "bed {Bed}: {Cause}, so a new stream begins")]
    public static partial void StreamRestarted(this ILogger logger, string bed, string cause);

    [LoggerMessage(
        56,
        LogLevel.Warning,
        "bed {Bed}: received {MeasuredHz:0.#} samples a second, but expected {ExpectedHz} Hz; "
        + "heart rates and alarms are wrong until --rate, or Rate in the settings, matches the device")]
    public static partial void SampleRateMismatch(
        this ILogger logger,
        string bed,
        double measuredHz,
        double expectedHz);

    [LoggerMessage(
        57,
        LogLevel.Warning,
        "the broker is not passing samples on; grant read and write access to {Topic}")]
    public static partial void BrokerProbeTimedOut(this ILogger logger, string topic);

    [LoggerMessage(58, LogLevel.Warning, "refused {Target}: {Cause} (reason: {Subject})")]
    public static partial void MessageRejected(this ILogger logger, string target, string cause, string subject);

    [LoggerMessage(59, LogLevel.Warning, "no bed reads the messages on {Topic}; if they are samples, {Suggestion}")]
    public static partial void UnknownTopic(this ILogger logger, string topic, string suggestion);

    [LoggerMessage(60, LogLevel.Warning, "{Cause}")]
    public static partial void PublishRejected(this ILogger logger, string cause);

    [LoggerMessage(61, LogLevel.Warning, "{Cause}")]
    public static partial void DiskSpaceLow(this ILogger logger, string cause);

    [LoggerMessage(62, LogLevel.Warning, "{Cause}")]
    public static partial void EventQueueFull(this ILogger logger, string cause);

    [LoggerMessage(63, LogLevel.Warning, "bed {Bed}: the signal cannot be recorded")]
    public static partial void RecordingFailed(this ILogger logger, string bed, Exception exception);

    [LoggerMessage(64, LogLevel.Warning, "bed {Bed} was reinitialised because its stored state is invalid")]
    public static partial void BedStateInvalid(this ILogger logger, string bed, Exception exception);

    [LoggerMessage(65, LogLevel.Warning, "bed {Bed}: failed to read the stored limits, standby and discharges")]
    public static partial void BedControlInvalid(this ILogger logger, string bed, Exception exception);

    [LoggerMessage(66, LogLevel.Warning, "{Subject} cannot be stored")]
    public static partial void DatabaseWriteFailed(this ILogger logger, string subject, Exception exception);

    [LoggerMessage(67, LogLevel.Warning, "{Subject} cannot be read")]
    public static partial void DatabaseReadFailed(this ILogger logger, string subject, Exception exception);

    [LoggerMessage(68, LogLevel.Warning, "{Subject} was damaged and has been renamed to {NewName}")]
    public static partial void DatabaseQuarantined(
        this ILogger logger,
        string subject,
        string newName,
        Exception exception);

    [LoggerMessage(69, LogLevel.Warning, "the request for {Path} failed")]
    public static partial void RequestFailed(this ILogger logger, string path, Exception exception);
}
