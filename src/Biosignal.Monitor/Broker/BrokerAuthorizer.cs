using System.Collections;
using System.Collections.Concurrent;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// Authentication and authorization for the embedded broker. Each check returns the denial reason, or null if the
/// operation is allowed.
/// </summary>
internal sealed class BrokerAuthorizer(MqttSettings settings)
{
    private const string UserKey = "user";

    private static readonly Secret DummyPassword = new(Guid.NewGuid().ToString());

    private readonly Dictionary<string, MqttUserSettings> users = settings.Users.ToDictionary(user => user.Name);

    // Connecting with another client's id closes that client's connection and inherits its session, so each id is bound
    // to one user.
    private readonly ConcurrentDictionary<string, MqttUserSettings> clientOwners = new();

    public bool HasReadRestrictions =>
        settings.Users.Any(user => user.Role != MqttRole.Device && user.Beds is not null);

    /// <summary>Returns the session's user, or null if no users are configured.</summary>
    public static MqttUserSettings? GetSessionUser(IDictionary? session) => session?[UserKey] as MqttUserSettings;

    public static string? AuthorizePublish(MqttUserSettings? user, string topicName)
    {
        var topic = new BedTopic(topicName);
        if (!topic.IsSamples && !topic.IsAck)
        {
            return user is null && !topicName.StartsWith(Topics.Root, StringComparison.Ordinal)
                ? null
                : "clients may publish only samples and acknowledgements";
        }
        if (user is null)
            return null;
        if (user.Role != (topic.IsSamples ? MqttRole.Device : MqttRole.Operator))
            return $"user {user.Name} may not {(topic.IsSamples ? "publish samples" : "acknowledge alarms")}";
        return user.CanAccessBed(topic.Bed) ? null : $"the bed is not assigned to user {user.Name}";
    }

    public static string? AuthorizeSubscribe(MqttUserSettings? user) =>
        user is { Role: MqttRole.Device } ? $"user {user.Name} is a device, and may not subscribe" : null;

    /// <summary>
    /// Determines whether <paramref name="user"/> can receive <paramref name="topic"/>. A user restricted to some beds
    /// can subscribe with a wildcard, which then matches only those beds. Rejection messages can name any bed, so only
    /// unrestricted users receive them.
    /// </summary>
    public static bool CanRead(MqttUserSettings? user, string topic) =>
        user?.Beds is null
        || (
            new BedTopic(topic).Bed is { IsEmpty: false } bed
                ? user.CanAccessBed(bed)
                : topic.EndsWith("/status", StringComparison.Ordinal));

    public string? AuthenticateClient(string clientId, string? userName, string? password, IDictionary session)
    {
        if (users.Count == 0)
            return null;

        var user = users.GetValueOrDefault(userName ?? "");
        if (!(user?.Password ?? DummyPassword).Matches(password) || user is null)
            return "invalid user name or password";
        if (clientId != "" && !ReferenceEquals(clientOwners.GetOrAdd(clientId, user), user))
            return "the client id is in use by another user";

        session[UserKey] = user;
        return null;
    }

    public MqttUserSettings? FindUser(string? userName) => users.GetValueOrDefault(userName ?? "");

    /// <summary>
    /// Reserves a stored session's client id for its user. Returns false if the settings no longer grant that user read
    /// access.
    /// </summary>
    public bool TryReserveClientId(string clientId, string? userName) =>
        users.Count == 0
        || (FindUser(userName) is { Role: not MqttRole.Device } user && clientOwners.TryAdd(clientId, user));

    public void ReleaseClientId(string clientId) => clientOwners.TryRemove(clientId, out _);
}
