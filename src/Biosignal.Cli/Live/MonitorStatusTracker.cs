using System.Diagnostics;
using Biosignal.Mqtt;
using MQTTnet;

namespace Biosignal.Cli.Live;

/// <summary>
/// Warns when alerts cannot be received because the broker or a monitor is offline, and requests that each monitor
/// resend the alerts that a broker restart may have lost. Thread-safe.
/// </summary>
internal sealed class MonitorStatusTracker(Action<string> onWarning, Action<string> onInfo)
{
    // An online monitor's status message is retained, so it arrives immediately after subscribing.
    private static readonly TimeSpan StatusTimeout = TimeSpan.FromSeconds(8);

    // A broken connection is detected several seconds late, and a broker persists its queues only periodically.
    private static readonly TimeSpan ResendMargin = TimeSpan.FromSeconds(20);

    private readonly Dictionary<string, bool> isOnline = [];
    private readonly HashSet<string> reportedMonitors = [];
    private readonly Dictionary<string, long> outageStartByMonitor = [];
    private readonly long startTimestamp = Stopwatch.GetTimestamp();
    private IMqttClient? client;
    private long? firstDisconnectedAt;

    public void OnConnectionLost(string cause)
    {
        lock (reportedMonitors)
        {
            long disconnectedAt = Stopwatch.GetTimestamp();
            firstDisconnectedAt ??= disconnectedAt;
            foreach (string monitorId in isOnline.Keys)
                outageStartByMonitor.TryAdd(monitorId, disconnectedAt);
            client = null;
            reportedMonitors.Clear();
        }

        onWarning($"{cause.TrimEnd('.')}; no alerts can arrive until it is back");
    }

    /// <summary>
    /// Subscribes to the monitors' status topics and tracks them until <paramref name="connectionLostToken"/> is
    /// cancelled.
    /// </summary>
    public async Task TrackStatusesAsync(IMqttClient connectedClient, CancellationToken connectionLostToken)
    {
        lock (reportedMonitors)
            client = connectedClient;
        if (!await BrokerClient.TrySubscribeAsync(connectedClient, Topics.Status(Topics.Any), connectionLostToken))
        {
            onWarning(
                "the broker rejected the subscription to the status topics; offline monitors will not be detected");
        }

        await Task.Delay(StatusTimeout, connectionLostToken);
        lock (reportedMonitors)
        {
            foreach (string monitorId in isOnline.Keys.Except(reportedMonitors).ToArray())
                UpdateStatus(monitorId, online: false);
            if (isOnline.Count == 0)
                onWarning("no monitor is online at this broker; no alerts can arrive until one connects");
        }

        await Task.Delay(Timeout.Infinite, connectionLostToken);
    }

    public void HandleStatusMessage(MqttApplicationMessage status)
    {
        string monitorId = status.Topic.Split('/')[^2];
        bool online = status.ConvertPayloadToString() == Messages.Online;
        lock (reportedMonitors)
        {
            reportedMonitors.Add(monitorId);
            if (!isOnline.ContainsKey(monitorId) && firstDisconnectedAt is { } since)
                outageStartByMonitor[monitorId] = since;
            UpdateStatus(monitorId, online);
            if (online && client is not null && outageStartByMonitor.Remove(monitorId, out long outageStart))
                _ = RequestResendAsync(client, monitorId, outageStart);
        }
    }

    private void UpdateStatus(string monitorId, bool online)
    {
        bool hasPreviousStatus = isOnline.TryGetValue(monitorId, out bool wasOnline);
        isOnline[monitorId] = online;
        if (!online && (wasOnline || !hasPreviousStatus))
            onWarning($"monitor {monitorId} is offline; its beds are not being monitored");
        else if (online && hasPreviousStatus && !wasOnline)
            onInfo($"Monitor {monitorId} is online again");
    }

    private async Task RequestResendAsync(IMqttClient connectedClient, string monitorId, long outageStart)
    {
        var age = Stopwatch.GetElapsedTime(outageStart) + ResendMargin;
        var uptime = Stopwatch.GetElapsedTime(startTimestamp);
        Task publishTask = Task.Run(() =>
            connectedClient.PublishAsync(ResendRequest.CreateMessage(monitorId, age < uptime ? age : uptime)));

        // If the publish fails, the request is repeated on the next connection.
        await publishTask.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (reportedMonitors)
        {
            if (!publishTask.IsCompletedSuccessfully)
                outageStartByMonitor[monitorId] = outageStart;
        }
    }
}
