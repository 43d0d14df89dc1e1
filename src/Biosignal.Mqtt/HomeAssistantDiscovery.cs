using System.Text.Json;
using System.Text.Json.Nodes;

namespace Biosignal.Mqtt;

/// <summary>Builds the Home Assistant discovery messages that register a bed as a device with three entities.</summary>
internal static class HomeAssistantDiscovery
{
    private const string TopicPrefix = "homeassistant";
    private const string ProductName = "Biosignal.Stream";

    public static (string Topic, byte[] Config)[] CreateConfigs(string monitor, string bed)
    {
        // An id must not contain '.'. Escaping '_' as well keeps the ids unique.
        string deviceId = "biosignal_" + bed
            .Replace("_", "_5f", StringComparison.Ordinal)
            .Replace(".", "_2e", StringComparison.Ordinal);
        return
        [
            CreateEntity("sensor", "heart_rate", CreateHeartRateSensor(bed)),
            CreateEntity("sensor", "alarm", CreateAlarmSensor(bed)),
            CreateEntity("button", "acknowledge", CreateAcknowledgeButton(bed)),
        ];

        (string, byte[]) CreateEntity(string component, string name, JsonObject config)
        {
            string id = $"{deviceId}_{name}";
            config["unique_id"] = id;
            config["qos"] = 1;
            config["availability_topic"] = Topics.Status(monitor);
            config["payload_available"] = Messages.Online;
            config["payload_not_available"] = Messages.Offline;
            config["device"] = new JsonObject { ["identifiers"] = deviceId, ["name"] = bed, ["model"] = ProductName };
            config["origin"] = new JsonObject { ["name"] = ProductName };
            return ($"{TopicPrefix}/{component}/{id}/config", JsonSerializer.SerializeToUtf8Bytes(config));
        }
    }

    /// <summary>The template renders null as "None", which makes the sensor unknown.</summary>
    private static JsonObject CreateHeartRateSensor(string bed) => new()
    {
        ["name"] = "Heart rate",
        ["icon"] = "mdi:heart-pulse",
        ["state_topic"] = Topics.GetStateTopic(bed),
        ["value_template"] = "{{ value_json.heartRate }}",
        ["unit_of_measurement"] = "bpm",
        ["state_class"] = "measurement",
    };

    private static JsonObject CreateAlarmSensor(string bed) => new()
    {
        ["name"] = "Alarm",
        ["icon"] = "mdi:alarm-light",
        ["state_topic"] = Topics.GetStateTopic(bed),
        ["value_template"] = "{{ value_json.alarm or 'no-alarm' }}",
        ["json_attributes_topic"] = Topics.GetStateTopic(bed),
        ["json_attributes_template"] = "{{ {'priority': value_json.priority} | tojson }}",
    };

    private static JsonObject CreateAcknowledgeButton(string bed) => new()
    {
        ["name"] = "Acknowledge",
        ["icon"] = "mdi:bell-check",
        ["command_topic"] = Topics.Ack(bed),
        ["payload_press"] = """{"all":true}""",
    };
}
