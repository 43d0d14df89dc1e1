using System.Buffers;
using System.CommandLine;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using Biosignal.Signals;
using MQTTnet;

namespace Biosignal.Cli.Live;

internal sealed class AlertsCommand : Command
{
    // If the broker stays up while the client is disconnected, it queues alerts for this duration.
    private const uint SessionExpirySeconds = 3600;

    private readonly Option<string> broker = new("--broker")
    {
        HelpName = "URL",
        Description = "mqtt://HOST:PORT or mqtts://HOST:PORT. By default the monitor on this machine.",
    };
    private readonly Option<bool> json = new("--json") { Description = "Print each alert as a line of JSON." };
    private readonly BedOption bed = new("Only this bed's alerts.");
    private readonly SettingsOption settingsFile = new();

    public AlertsCommand()
        : base(
            "alerts",
            "Subscribes to a monitor's alerts and prints them.\n"
            + "Example: biosignal alerts --broker mqtt://localhost:1883 --json")
    {
        foreach (var option in new Option[] { broker, json, bed, settingsFile })
            Options.Add(option);
        SetAction(RunAsync);
    }

    private static string GetLocalBrokerUrl(MqttSettings settings) =>
        $"{(settings.Certificate is null ? "mqtt" : "mqtts")}://localhost:{settings.Port}";

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        string? url = parsed.GetValue(broker);
        var settings = settingsFile.Read(parsed, loaded => url is null ? loaded : loaded.WithoutBroker()).Mqtt;
        var address = settings.CreateBrokerAddress(url ?? settings.Broker ?? GetLocalBrokerUrl(settings));
        string topic = Topics.Alerts(bed.Read(parsed) ?? Topics.Any);
        var options = address
            .CreateClientOptions("alerts")
            .WithCleanStart(false)
            .WithSessionExpiryInterval(SessionExpirySeconds)
            .Build();
        var deduplicator = new AlertDeduplicator();
        var statusTracker = new MonitorStatusTracker(PrintWarning, Console.Error.WriteLine);
        await BrokerClient.ListenAsync(
            address,
            options,
            topic,
            message => Task.Run(() => HandleMessage(message), CancellationToken.None),
            (client, connectionLostToken) =>
            {
                Console.Error.WriteLine($"Listening for alerts at {address}");
                return statusTracker.TrackStatusesAsync(client, connectionLostToken);
            },
            failure => statusTracker.OnConnectionLost(failure.Message),
            cancellationToken);
        return ExitCodes.Success;

        void HandleMessage(MqttApplicationMessage message)
        {
            if (Topics.IsAlertsTopic(message.Topic))
                PrintAlert(message, deduplicator, parsed.GetValue(json));
            else
                statusTracker.HandleStatusMessage(message);
        }
    }

    /// <summary>
    /// Writes <paramref name="warning"/> to standard error; on a terminal, with a bell and alarm colours.
    /// </summary>
    private static void PrintWarning(string warning) =>
        Console.Error.Write(EventFormatter.FormatWarning($"warning: {warning}") + Environment.NewLine);

    private static void PrintAlert(MqttApplicationMessage message, AlertDeduplicator deduplicator, bool asJson)
    {
        try
        {
            if (EventJson.Parse(message.Payload.ToArray()) is not AlertEvent alert || !deduplicator.TryAdd(alert))
                return;
            var time = alert.Time?.AddSeconds(alert.At - alert.T);
            string line =
                asJson ? alert.ToJson() : $"{time:yyyy-MM-dd HH:mm:ss'Z'}  {EventFormatter.FormatEvent(alert)}";
            Console.Out.Write(line + Environment.NewLine);
        }
        catch (InputException)
        {
            Console.Error.WriteLine("warning: ignored a message on an alerts topic: its payload is not a valid alert");
        }
    }

    /// <summary>
    /// Detects duplicate alerts. Delivery is at least once, so an alert may be redelivered after an outage.
    /// </summary>
    private sealed class AlertDeduplicator
    {
        private const int MaxKeyCount = 100_000;

        private readonly HashSet<string> keys = [];
        private readonly Queue<string> insertionOrder = new();

        public bool TryAdd(AlertEvent alert)
        {
            string key = $"{alert.Bed}/{alert.Id}/{alert.State}";
            if (!keys.Add(key))
                return false;

            insertionOrder.Enqueue(key);
            if (insertionOrder.Count > MaxKeyCount)
                keys.Remove(insertionOrder.Dequeue());
            return true;
        }
    }
}
