using Biosignal.Mqtt;
using Biosignal.Signals;

namespace Biosignal.Monitor.Settings;

/// <summary>Rejects invalid or unsafe settings with an error that names the key.</summary>
internal static class SettingsValidator
{
    public const double MaxSpeed = 1000;

    private const double MaxDays = 36500;

    public static void Validate(MonitorSettings settings)
    {
        if (GetErrors(settings).FirstOrDefault(error => error is not null) is { } firstError)
            throw new InputException(firstError);
    }

    /// <summary>Returns the result of each check: an error message, or null if it passed.</summary>
    public static IEnumerable<string?> GetErrors(MonitorSettings settings) =>
        [
            ValidateRange("Version", settings.Version, 1, MonitorSettings.CurrentVersion),
            ValidateName("Id", settings.Id),
            ValidateMainsHz("MainsHz", settings.MainsHz),
            .. settings.Alarms.GetValidationErrors().Select(error => $"Alarms.{error}"),
            .. settings.Beds.SelectMany((bed, i) => GetBedErrors(bed, $"Beds[{i}]")),
            ValidateUnique("bed", settings.Beds.Select(bed => bed.Id)),
            ValidateUnique("serial port", settings.Beds.Select(bed => bed.Serial).OfType<string>()),
            ValidateUnique("topic", settings.Beds.Select(bed => bed.Topic).OfType<string>()),
            ValidateRange(
                "Ward.MaxBeds",
                settings.Ward.MaxBeds,
                Math.Max(1, settings.Beds.Count(bed => !bed.IsPattern)),
                100_000),
            ValidateRange("Ward.NoDataSeconds", settings.Ward.NoDataSeconds, 1, 120),
            ValidateRange(
                "Ward.RetireAfterMinutes",
                settings.Ward.RetireAfterMinutes,
                settings.Ward.NoDataSeconds / 30,
                7 * 24 * 60),
            ValidateRange("Storage.FileMinutes", settings.Storage.FileMinutes, 0.25, 7 * 24 * 60),
            ValidateRange("Storage.RecordingDays", settings.Storage.RecordingDays, 0.01, MaxDays),
            ValidateRange("Storage.EventDays", settings.Storage.EventDays, 0.01, MaxDays),
            ValidateRange("Storage.AlertDays", settings.Storage.AlertDays, 0.01, MaxDays),
            ValidateRange("Storage.MinFreeMegabytes", settings.Storage.MinFreeMegabytes, 0, int.MaxValue),
            .. GetListenerErrors("Http", settings.Http, settings.Http.Users),
            .. GetListenerErrors("Mqtt", settings.Mqtt, settings.Mqtt.Users),
            .. GetMqttErrors(settings.Mqtt),
            ValidateName("Cluster.Name", settings.Cluster.Name),
            ValidateRange("Cluster.Port", settings.Cluster.Port, 1, ushort.MaxValue),
            ValidateRange("Cluster.ProbeSeconds", settings.Cluster.ProbeSeconds, 0.5, 10),
            .. settings.Cluster.GetErrors(),
        ];

    private static IEnumerable<string?> GetBedErrors(BedSettings bed, string path)
    {
        yield return ValidatePattern($"{path}.Id", bed.Id);
        yield return ValidateMainsHz($"{path}.MainsHz", bed.MainsHz);
        yield return ValidateRange($"{path}.Speed", bed.Speed, 0.1, MaxSpeed);
        foreach (string error in bed.Alarms?.GetValidationErrors() ?? [])
            yield return $"{path}.Alarms.{error}";

        if (bed.Serial is not null && bed.Replay is not null)
            yield return $"{path} has both Serial and Replay; a bed has one source.";
        if (bed.IsPattern && bed.Source != BedSource.Mqtt)
            yield return $"{path}.Id is a pattern, which can set limits but cannot have a source.";
        if (bed.Serial is null != bed.Device is null)
            yield return $"{path} needs Serial and Device together: the port, and the device's profile.";
        if (bed.Baud is not null && bed.Source != BedSource.Serial)
            yield return $"{path}.Baud applies only with Serial.";
        if ((bed.Loop || bed.Speed != 1 || (bed.Beats ?? bed.Start ?? bed.End ?? bed.Zone) is not null)
            && bed.Source != BedSource.Replay)
        {
            yield return $"{path}: Loop, Speed, Beats, Start, End and Zone apply only with Replay.";
        }
        if (bed.Unit is not null && (bed.Replay ?? bed.Topic) is null)
            yield return $"{path}.Unit applies only with Replay or Topic.";
        if ((bed.Channel is not null || bed.Kind is not null || bed.Rate is not null)
            && bed is { Source: BedSource.Mqtt, Topic: null })
        {
            yield return $"{path}: Channel, Kind and Rate apply only with Serial or Replay, or with Topic; "
                + "any other MQTT device states its own.";
        }

        if (bed.Kind is not null && SignalNames.ParseKind(bed.Kind) is null or SignalKind.Other)
            yield return $"{path}.Kind is {Names.Quote(bed.Kind)}; it must be ecg, eeg or rr.";
        if (bed.Unit is not null && SignalNames.ParseUnit(bed.Unit) is null)
            yield return $"{path}.Unit is {Names.Quote(bed.Unit)}; it must be mV, uV, V or counts.";
        if (bed.Rate <= 0 || bed.Baud <= 0)
            yield return $"{path}: Rate and Baud must be above 0.";
        if (bed.Topic is not null && ValidateTopic(bed, bed.Topic) is { } topicError)
        {
            yield return $"{path} reads the topic {Names.ReplaceControlChars(Names.Quote(bed.Topic))}, but "
                + $"{topicError}.";
        }
    }

    private static string? ValidateTopic(BedSettings bed, string topic)
    {
        if (bed.Source != BedSource.Mqtt)
            return "has Serial or Replay too; a bed has one source";
        if (bed.IsPattern)
            return "its Id is a pattern, which cannot have a source";
        if (topic == "" || topic.Any(c => c is '+' or '#' || char.IsControl(c)))
            return "it must be a full topic name, without the wildcards + and #";
        if (topic.StartsWith(Topics.Root, StringComparison.Ordinal))
            return $"the topics under {Topics.Root} are reserved for the monitor";
        if (bed.Channel is { Count: > 1 })
            return "names several channels; a topic carries one signal";
        if (bed.TopicKind == SignalKind.Rr)
            return "its kind is rr; a topic carries ecg or eeg";
        return bed.Rate is { } rateHz
            ? SamplePayload.GetRateError(bed.TopicKind, rateHz)
            : "has no Rate, which unframed samples require";
    }

    private static IEnumerable<string?> GetListenerErrors(
        string path,
        ListenerSettings listener,
        IReadOnlyList<UserSettings> users)
    {
        yield return ValidateRange($"{path}.Port", listener.Port, 0, ushort.MaxValue);
        yield return ValidateUnique($"{path} user", users.Select(user => user.Name));
        if (listener.Addresses.Length == 0)
        {
            yield return $"{path}.Bind is {Names.Quote(listener.Bind)}; it must be {ListenerSettings.Loopback}, "
                + $"{ListenerSettings.AllInterfaces} or an IP address.";
        }
        if (!listener.IsLoopback && users.Count == 0)
        {
            yield return $"{path}.Bind is {Names.Quote(listener.Bind)}, which other machines can reach, so "
                + $"{path}.Users must list at least one name and password.";
        }
        if (listener.CertificateKey is not null && listener.Certificate is null)
            yield return $"{path}.CertificateKey requires {path}.Certificate.";
        for (int i = 0; i < users.Count; i++)
        {
            if (users[i].Name == "" || users[i].Password is null)
                yield return $"{path}.Users[{i}] requires a Name and a Password.";
        }
    }

    private static IEnumerable<string?> GetMqttErrors(MqttSettings mqtt)
    {
        foreach (string pattern in mqtt.Beds)
            yield return ValidatePattern("Mqtt.Beds", pattern);
        foreach (
            string pattern in mqtt.Users.SelectMany(user =>
                user.Beds ?? (user.Role == MqttRole.Device ? [user.Name] : [])))
        {
            yield return ValidatePattern("a bed of Mqtt.Users", pattern);
        }
        if (mqtt.Password is not null && mqtt.Username is null)
            yield return "Mqtt.Password requires Mqtt.Username.";
        if (mqtt.ClientCertificateKey is not null && mqtt.ClientCertificate is null)
            yield return "Mqtt.ClientCertificateKey requires Mqtt.ClientCertificate.";
        if (mqtt.Broker is not null && BrokerAddress.GetValidationError(mqtt.Broker) is { } error)
            yield return $"Mqtt.Broker {error}";
    }

    private static string? ValidateRange(string path, double? value, double min, double max) =>
        value is null || (value >= min && value <= max)
            ? null
            : $"{path} is {value}; it must be from {Math.Round(min, 3)} to {max}.";

    private static string? ValidateMainsHz(string path, int? hz) =>
        hz is null or 50 or 60 ? null : $"{path} is {hz}; it must be 50 or 60.";

    private static string? ValidateName(string path, string name) =>
        Names.IsValid(name) ? null : $"{path} is {Names.Quote(name)}; it must be {Names.Rule}.";

    private static string? ValidatePattern(string path, string pattern) =>
        Names.IsValidPattern(pattern) ? null : ValidateName(path, pattern);

    private static string? ValidateUnique(string itemKind, IEnumerable<string> names) =>
        names.GroupBy(name => name).FirstOrDefault(group => group.Count() > 1) is { } duplicate
            ? $"the {itemKind} {Names.Quote(duplicate.Key)} is listed twice."
            : null;
}
