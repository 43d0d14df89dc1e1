using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using MQTTnet.Adapter;
using MQTTnet.Formatter;
using MQTTnet.Packets;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// One client connection. Assigns an id to an MQTT 3.1.1 client that sends none (mosquitto_sub does this, and MQTTnet
/// would reject it), and sets Session Present for a stored session that MQTTnet has no record of.
/// </summary>
internal sealed class ClientConnection(MqttChannelAdapter inner, PacketLimitStream stream, Socket socket)
    : IMqttChannelAdapter
{
    private readonly TaskCompletionSource closedSource = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private bool hasConnected;

    /// <summary>The session, once the client is authenticated.</summary>
    public ClientSession? Session { get; set; }

    public bool IsSessionResumed { get; set; }

    /// <summary>Invoked when MQTTnet disposes the connection, just before <see cref="Closed"/> completes.</summary>
    public Action? OnClosed { get; set; }

    public Task Closed => closedSource.Task;

    public long BytesReceived => inner.BytesReceived;

    public long BytesSent => inner.BytesSent;

    public X509Certificate2 ClientCertificate => inner.ClientCertificate;

    public EndPoint RemoteEndPoint => inner.RemoteEndPoint;

    public EndPoint LocalEndPoint => inner.LocalEndPoint;

    public bool IsSecureConnection => inner.IsSecureConnection;

    public MqttPacketFormatterAdapter PacketFormatterAdapter => inner.PacketFormatterAdapter;

    public Task ConnectAsync(CancellationToken cancellationToken) => inner.ConnectAsync(cancellationToken);

    public Task DisconnectAsync(CancellationToken cancellationToken) => inner.DisconnectAsync(cancellationToken);

    public Task<MqttPacket> ReceivePacketAsync(CancellationToken cancellationToken) =>
        hasConnected ? ReceiveNextAsync(cancellationToken) : ReceiveFirstAsync(cancellationToken);

    public Task SendPacketAsync(MqttPacket packet, CancellationToken cancellationToken)
    {
        if (packet is MqttConnAckPacket connAck)
            connAck.IsSessionPresent |= IsSessionResumed;
        else if (packet is MqttPublishPacket publish)
            Session?.OnSending(publish);
        return inner.SendPacketAsync(packet, cancellationToken);
    }

    public void ResetStatistics() => inner.ResetStatistics();

    public void Abort() => socket.Dispose();

    public void Dispose()
    {
        if (!Closed.IsCompleted)
            OnClosed?.Invoke();
        closedSource.TrySetResult();
        inner.Dispose();
    }

    private async Task<MqttPacket> ReceiveFirstAsync(CancellationToken cancellationToken)
    {
        var packet = await inner.ReceivePacketAsync(cancellationToken);
        if (packet is MqttConnectPacket { ClientId: null or "", CleanSession: true } connect
            && PacketFormatterAdapter.ProtocolVersion != MqttProtocolVersion.V500)
        {
            connect.ClientId = Guid.NewGuid().ToString("N");
        }
        hasConnected = true;
        return packet;
    }

    /// <summary>
    /// Waits for data before calling MQTTnet. Waiting inside MQTTnet would keep five objects per connection alive until
    /// the next message, which lengthens every garbage collection with thousands of connections.
    /// </summary>
    private async Task<MqttPacket> ReceiveNextAsync(CancellationToken cancellationToken)
    {
        try
        {
            await stream.FillBufferAsync(cancellationToken);
        }
        catch (Exception e) when (e is IOException or OperationCanceledException or ObjectDisposedException)
        {
            // MQTTnet treats a null packet as a closed connection.
            return null!;
        }

        var packet = await inner.ReceivePacketAsync(cancellationToken);
        if (packet is MqttSubscribePacket subscribe)
            Session?.CurrentSubscriptionId = subscribe.SubscriptionIdentifier;
        return packet;
    }
}
