using System.Collections.Concurrent;
using Biosignal.Monitor.Storage;
using MQTTnet.Formatter;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// Restores, opens and expires each <see cref="ClientSession"/>, and forwards MQTTnet's events to it.
/// </summary>
internal sealed class SessionManager : IDisposable
{
    // A subscriber without a persistent session reconnects shortly after a restart, and would miss the first alerts and
    // the last ones of the previous run. For this long, each new subscription is rewound to this long before the start.
    private static readonly TimeSpan BackfillWindow = TimeSpan.FromMinutes(1);

    private static readonly TimeSpan MinExpiry = TimeSpan.FromHours(1);
    private static readonly TimeSpan MaxExpiry = TimeSpan.FromDays(1);
    private static readonly TimeSpan SweepInterval = TimeSpan.FromMinutes(5);

    // Limits sending DISCONNECT to a replaced connection, which has often stopped reading.
    private static readonly TimeSpan DisconnectTimeout = TimeSpan.FromMilliseconds(250);

    private readonly ConcurrentDictionary<string, ClientConnection> connections = new();
    private readonly ConcurrentDictionary<string, ClientSession> sessions = new();
    private readonly MqttServer server;
    private readonly AlertJournal journal;
    private readonly BrokerAuthorizer authorizer;
    private readonly TimeProvider time;
    private readonly long startTimestamp;
    private readonly long recentAfterSeq;
    private readonly long backfillAfterSeq;

    public SessionManager(MqttServer server, AlertJournal journal, BrokerAuthorizer authorizer, TimeProvider time)
    {
        this.server = server;
        this.journal = journal;
        this.authorizer = authorizer;
        this.time = time;
        startTimestamp = time.GetTimestamp();
        recentAfterSeq = journal.Log.FindSeqBefore(time.GetUtcNow() - BackfillWindow);
        backfillAfterSeq = Math.Min(recentAfterSeq, journal.BrokerCursor.Position);
        foreach (var (clientId, json) in journal.States.ReadAll(ClientSession.KeyPrefix))
            RestoreSession(clientId, json);
    }

    /// <summary>True if no connected client has unsent messages.</summary>
    public bool IsDrained => sessions.All(entry => entry.Value.IsDrained);

    public ClientSession? FindSession(string clientId) => sessions.GetValueOrDefault(clientId);

    /// <param name="stoppingToken">Stops the expiry timer.</param>
    public void Start(CancellationToken stoppingToken)
    {
        server.ClientConnectedAsync += connected => ResumeSessionAsync(connected.ClientId);
        server.ClientSubscribedTopicAsync += added =>
            InvokeSession(added.ClientId, session => AddSubscription(session, added));
        server.ClientUnsubscribedTopicAsync += removed =>
            InvokeSession(removed.ClientId, session => session.RemoveSubscription(removed.TopicFilter));
        server.ClientAcknowledgedPublishPacketAsync += ack =>
        {
            FindSession(ack.ClientId)?.OnAcknowledged(ack.PublishPacket);
            return Task.CompletedTask;
        };
        server.SessionDeletedAsync += deleted =>
        {
            DeleteSession(deleted.Id);
            authorizer.ReleaseClientId(deleted.Id);
            return Task.CompletedTask;
        };
        _ = ExpireSessionsAsync(stoppingToken);
    }

    /// <summary>
    /// Opens an authenticated client's session. First closes any previous connection with the same id: while both are
    /// open, MQTTnet delivers messages to the old one and then marks the session as abandoned.
    /// </summary>
    public async Task OpenSessionAsync(ValidatingConnectionEventArgs request)
    {
        string clientId = request.AssignedClientIdentifier is { Length: > 0 } assigned
            ? assigned
            : request.ClientId ?? "";
        var connection = (ClientConnection)request.ChannelAdapter;
        while (!connections.TryAdd(clientId, connection))
        {
            if (connections.TryGetValue(clientId, out var previous))
                await CloseConnectionAsync(clientId, previous);
        }

        connection.OnClosed = () =>
        {
            connection.Session?.OnDisconnected();
            connections.TryRemove(clientId, out _);
        };
        if (request.CleanSession == true)
            DeleteSession(clientId);
        var user = BrokerAuthorizer.GetSessionUser(request.SessionItems);
        connection.IsSessionResumed = sessions.ContainsKey(clientId);
        connection.Session = sessions.GetOrAdd(
            clientId,
            _ => new ClientSession(clientId, new StoredSession(user?.Name, [], 0, default, null), user, journal, time));
        connection.Session.OnConnecting(GetSessionExpiry(request));
    }

    public void Dispose()
    {
        foreach (var session in sessions.Values)
            session.Dispose();
    }

    private static TimeSpan GetSessionExpiry(ValidatingConnectionEventArgs request)
    {
        if (request.ProtocolVersion != MqttProtocolVersion.V500)
            return request.CleanSession == true ? TimeSpan.Zero : MaxExpiry;

        double seconds = Math.Clamp(request.SessionExpiryInterval, MinExpiry.TotalSeconds, MaxExpiry.TotalSeconds);
        return TimeSpan.FromSeconds(request.SessionExpiryInterval == 0 ? 0 : seconds);
    }

    private void RestoreSession(string clientId, string json)
    {
        if (StoredSession.Parse(json) is not { } stored || !authorizer.TryReserveClientId(clientId, stored.User))
        {
            journal.States.Save(ClientSession.KeyPrefix + clientId, null);
            return;
        }

        // The position can be ahead of the log if the client acknowledged alerts that were never stored.
        stored = stored with
        {
            AbsentSince = stored.AbsentSince ?? time.GetUtcNow(),
            AcknowledgedSeq = Math.Min(stored.AcknowledgedSeq, journal.Log.LastSeq),
        };
        sessions[clientId] = new ClientSession(clientId, stored, authorizer.FindUser(stored.User), journal, time);
    }

    private Task InvokeSession(string clientId, Action<ClientSession> action)
    {
        if (FindSession(clientId) is { } session)
            action(session);
        return Task.CompletedTask;
    }

    private void AddSubscription(ClientSession session, ClientSubscribedTopicEventArgs added)
    {
        var filter = added.TopicFilter;
        if (session.AddSubscription(filter) && time.GetElapsedTime(startTimestamp) < BackfillWindow)
            session.Rewind(backfillAfterSeq, filter.Topic, alert => alert.Seq > recentAfterSeq || !alert.IsDelivered);
    }

    private void DeleteSession(string clientId)
    {
        if (sessions.TryRemove(clientId, out var session))
            session.Delete();
    }

    private async Task CloseConnectionAsync(string clientId, ClientConnection previous)
    {
        var disconnectOptions =
            new MqttServerClientDisconnectOptions { ReasonCode = MqttDisconnectReasonCode.SessionTakenOver };
        await Task.Run(() => server.DisconnectClientAsync(clientId, disconnectOptions))
            .WaitAsync(DisconnectTimeout)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        previous.Abort();
        await previous.Closed;
    }

    private async Task ResumeSessionAsync(string clientId)
    {
        var session = FindSession(clientId);
        session?.OnConnected();
        if (session?.GetFiltersToRestore() is [_, ..] filters)
            await server.SubscribeAsync(clientId, filters);
    }

    /// <summary>
    /// Deletes expired sessions periodically. MQTTnet would keep them, and queue messages for them, indefinitely.
    /// </summary>
    private async Task ExpireSessionsAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(SweepInterval, time);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            var statuses = (await server.GetSessionsAsync()).ToDictionary(status => status.Id);
            foreach (var (clientId, _) in sessions.Where(entry =>
                entry.Value.IsExpired && !connections.ContainsKey(entry.Key)))
            {
                DeleteSession(clientId);
                authorizer.ReleaseClientId(clientId);
                if (statuses.TryGetValue(clientId, out var status))
                    await status.DeleteAsync();
            }
        }
    }
}
