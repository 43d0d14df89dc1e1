using System.Buffers;
using System.Collections.Concurrent;
using Biosignal.Analysis.Events;
using Biosignal.Mqtt;
using MQTTnet;

namespace Biosignal.Load;

/// <summary>The parameters of a load test. A node count of 0 selects a standalone monitor.</summary>
internal sealed record LoadPlan(
    int BedCount,
    TimeSpan Duration,
    bool IsSynchronized,
    int NodeCount,
    bool UsesMosquitto,
    string Executable);

/// <summary>
/// Runs one load test. It connects only to the monitor that it starts, and deletes that monitor's data afterwards.
/// </summary>
internal static class LoadRun
{
    private const double TargetMs = 100;
    private const double TargetMegabytes = 1024;

    private static readonly TimeSpan SamplingInterval = TimeSpan.FromSeconds(30);

    public static async Task<int> RunAsync(LoadPlan plan, CancellationToken cancellationToken)
    {
        var (bedCount, duration, isSynchronized, nodeCount, usesMosquitto, executable) = plan;
        using var monitors = new MonitorProcesses(executable);
        await monitors.StartAsync(bedCount, nodeCount, usesMosquitto);
        var startMetrics = await monitors.ReadMetricsAsync();

        using var fleet = new DeviceFleet(bedCount, new Uri(monitors.BrokerUrl).Port, isSynchronized);
        var received = new ConcurrentQueue<(AlertEvent Alert, double LatencyMs)>();
        double GetLatencyMs(AlertEvent alert) =>
            nodeCount == 0 || fleet.IsFirstStream(alert.Time?.AddSeconds(-alert.T))
                ? fleet.GetTimeSinceSent(alert.Bed, alert.At).TotalMilliseconds
                : double.NaN;
        using var subscriber = await SubscribeAsync(
            monitors.BrokerUrl,
            alert => received.Enqueue((alert, GetLatencyMs(alert))),
            cancellationToken);

        var sendTask = Task.Factory.StartNew(
            () => fleet.Run(duration, cancellationToken),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
        var megabytes = new List<double>();
        while (await Task.WhenAny(sendTask, Task.Delay(SamplingInterval, CancellationToken.None)) != sendTask)
        {
            var currentMetrics = await monitors.ReadMetricsAsync();
            megabytes.Add(currentMetrics["resident_memory_bytes"] / (1 << 20));
            Console.Error.WriteLine(
                $"{fleet.MessagesPerBed / DeviceFleet.MessagesPerSecond,5} s  {currentMetrics["beds"]} beds  "
                + $"{megabytes[^1]:F0} MB  {received.Count} alerts");
        }

        await sendTask;
        await Task.Delay(TimeSpan.FromSeconds(2), CancellationToken.None);
        var endMetrics = await monitors.ReadMetricsAsync();
        megabytes.Add(endMetrics["resident_memory_bytes"] / (1 << 20));
        endMetrics["processor_seconds"] -= startMetrics["processor_seconds"];
        foreach (string warning in monitors.Warnings.Take(5))
        {
            Console.Error.WriteLine($"monitor: {warning}");
        }

        Console.WriteLine(
            $"beds            {endMetrics["beds"]} admitted of {bedCount}, for "
            + $"{fleet.MessagesPerBed / DeviceFleet.MessagesPerSecond} s, "
            + $"{(isSynchronized ? "sending together" : "spread")}");
        Console.WriteLine($"disk            {monitors.BytesOnDisk >> 20} MB written");
        return PrintReport(fleet, [.. received], endMetrics, megabytes, monitors.PeakMegabytes) ? 0 : 1;
    }

    private static bool PrintReport(
        DeviceFleet fleet,
        (AlertEvent Alert, double LatencyMs)[] received,
        Dictionary<string, double> metrics,
        List<double> megabytes,
        double trackedPeakMegabytes)
    {
        // macOS tracks no peak.
        double peakMegabytes = Math.Max(trackedPeakMegabytes, megabytes.Max());
        double seconds = (double)fleet.MessagesPerBed / DeviceFleet.MessagesPerSecond;
        double lostSamples = fleet.SamplesSent - metrics["samples_total"];
        double droppedEvents = metrics
            .Where(metric => metric.Key.StartsWith("events_dropped", StringComparison.Ordinal))
            .Sum(metric => metric.Value);
        int asystoleCount = received
            .Where(item => item.Alert is { Kind: AlertKinds.Asystole, State: AlertState.Raised })
            .DistinctBy(item => item.Alert.Id)
            .Count();

        // The watchdog's alarms are triggered by a timer, not by a sample, so they have no latency to measure.
        var timedAlerts = received
            .DistinctBy(item => (item.Alert.Id, item.Alert.State))
            .Where(item => item.Alert.Kind is not (AlertKinds.NoData or AlertKinds.StorageFailure))
            .Where(item => !double.IsNaN(item.LatencyMs))
            .ToList();
        double[] latenciesMs = [.. timedAlerts.Select(item => item.LatencyMs).Order()];
        double[] epochEndLatenciesMs =
        [
            .. timedAlerts
                .Where(item =>
                    item.Alert.At is > EpochEvent.WholeSeconds and var at && at % EpochEvent.WholeSeconds < 2)
                .Select(item => item.LatencyMs)
                .Order(),
        ];

        Console.WriteLine(
            $"samples         {fleet.SamplesSent} sent, {lostSamples} lost, {metrics["samples_unrecorded_total"]} not "
            + $"recorded; {droppedEvents} events dropped");
        Console.WriteLine(
            $"alarms          {asystoleCount} asystoles received, at least {fleet.ExpectedAsystoleCount} expected; "
            + $"{received.Length - timedAlerts.Count} no-data, storage, repeated or untimed alerts");
        Console.WriteLine($"alert latency   {FormatPercentiles(latenciesMs)}");
        Console.WriteLine($"  at epoch ends {FormatPercentiles(epochEndLatenciesMs)}");
        Console.WriteLine(
            $"memory          {peakMegabytes:F0} MB at most; every {SamplingInterval.TotalSeconds} s: "
            + $"{string.Join(' ', megabytes.Select(mb => $"{mb:F0}"))}");
        Console.WriteLine(
            $"processor       monitor {metrics["processor_seconds"] / seconds:F2} cores, generator "
            + $"{Environment.CpuUsage.TotalTime.TotalSeconds / seconds:F2}, of {Environment.ProcessorCount}");
        Console.WriteLine(
            $"generator       at worst {fleet.MaxScheduleLag.TotalMilliseconds:F0} ms behind its schedule");

        bool isTargetMet = lostSamples + metrics["samples_unrecorded_total"] + droppedEvents == 0
            && asystoleCount >= fleet.ExpectedAsystoleCount
            && latenciesMs.Length > 0 && GetPercentile(latenciesMs, 99) <= TargetMs
            && (epochEndLatenciesMs is [] || GetPercentile(epochEndLatenciesMs, 99) <= TargetMs)
            && peakMegabytes <= TargetMegabytes;
        Console.WriteLine(
            $"target          {(isTargetMet ? "met" : "MISSED")}: nothing lost, p99 at most {TargetMs} ms, at "
            + $"most {TargetMegabytes} MB");
        return isTargetMet;
    }

    private static double GetPercentile(double[] sorted, int percent) =>
        sorted[(int)Math.Ceiling(sorted.Length * percent / 100.0) - 1];

    private static string FormatPercentiles(double[] sorted) =>
        sorted.Length == 0
            ? "no alerts"
            : $"p50 {GetPercentile(sorted, 50):F1} ms, p90 {GetPercentile(sorted, 90):F1} ms, p99 "
                + $"{GetPercentile(sorted, 99):F1} ms, worst {sorted[^1]:F1} ms, of {sorted.Length} alerts";

    private static async Task<IMqttClient> SubscribeAsync(
        string broker,
        Action<AlertEvent> onAlert,
        CancellationToken cancellationToken)
    {
        var client = new MqttClientFactory().CreateMqttClient();
        client.ApplicationMessageReceivedAsync += args =>
        {
            onAlert((AlertEvent)EventJson.Parse(args.ApplicationMessage.Payload.ToArray()));
            return Task.CompletedTask;
        };
        var address = new BrokerAddress(broker);
        await BrokerClient.ConnectAsync(
            client,
            address.CreateClientOptions("load").WithKeepAlivePeriod(TimeSpan.FromMinutes(10)).Build(),
            address,
            cancellationToken);
        await BrokerClient.SubscribeAsync(client, [Topics.Alerts(Topics.Any)], cancellationToken);
        return client;
    }
}
