using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using MQTTnet.Adapter;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Formatter;
using MQTTnet.Implementations;
using MQTTnet.Server;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// Listens on exactly the configured addresses for the embedded broker, and limits connection count and packet size.
/// </summary>
internal sealed class BrokerListener : IMqttServerAdapter
{
    private const int WriterBufferBytes = 1024, MaxRetainedWriterBufferBytes = 16 * 1024;

    private readonly List<Socket> sockets = [];
    private readonly PemCertificate? certificate;
    private readonly int maxConnections;
    private int connectionCount;

    /// <exception cref="IOException">The port is in use or access to it is denied.</exception>
    public BrokerListener(MqttSettings settings, int maxConnections)
    {
        certificate = settings.LoadCertificate();
        this.maxConnections = maxConnections;
        Port = settings.Port;
        try
        {
            foreach (var address in settings.Addresses)
                Listen(address);
        }
        catch (SocketException e)
        {
            Dispose();
            throw new IOException(
                $"the MQTT broker cannot listen on port {Port}: {e.Message}. Specify another --mqtt-port, or use a "
                + "running broker with --broker.",
                e);
        }
    }

    public int Port { get; private set; }

    public Func<IMqttChannelAdapter, Task>? ClientHandler { get; set; }

    public RejectionReporter? Rejections { get; set; }

    public Task StartAsync(MqttServerOptions options, IMqttNetLogger logger)
    {
        foreach (var socket in sockets)
            _ = AcceptClientsAsync(socket, logger);
        return Task.CompletedTask;
    }

    public Task StopAsync()
    {
        Dispose();
        return Task.CompletedTask;
    }

    public void Dispose() => sockets.ForEach(socket => socket.Dispose());

    private static MessageRejection CreateOversizeRejection(int byteCount) => MessageRejection.Malformed(
        $"packet size is at least {byteCount} bytes; the payload limit is {SamplePayload.MaxBytes} bytes");

    private void Listen(IPAddress address)
    {
        var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(address, Port));
            socket.Listen();
        }
        catch (SocketException e)
        {
            socket.Dispose();

            // Containers often have IPv6 in the kernel but no ::1.
            if (sockets.Count > 0 && e.SocketErrorCode == SocketError.AddressNotAvailable)
                return;
            throw;
        }

        sockets.Add(socket);
        Port = ((IPEndPoint)socket.LocalEndPoint!).Port;
    }

    private async Task AcceptClientsAsync(Socket listener, IMqttNetLogger logger)
    {
        while (!listener.SafeHandle.IsClosed)
        {
            try
            {
                var client = await listener.AcceptAsync();
                _ = Task.Run(() => HandleClientAsync(client, logger));
            }
            catch (Exception e) when (e is SocketException or ObjectDisposedException)
            {
                // The listener is closed, or the process is temporarily out of file handles.
                await Task.Delay(100);
            }
        }
    }

    private async Task HandleClientAsync(Socket client, IMqttNetLogger logger)
    {
        try
        {
            string subject = $"a connection from {client.RemoteEndPoint}";
            if (Interlocked.Increment(ref connectionCount) > maxConnections)
            {
                Rejections?.Report(
                    MessageRejection.CapacityExceeded($"connection limit reached ({maxConnections})"),
                    subject);
                return;
            }

            client.NoDelay = true;
            await using var stream = new PacketLimitStream(
                await WrapWithTlsAsync(new NetworkStream(client, ownsSocket: true)),
                byteCount => Rejections?.Report(CreateOversizeRejection(byteCount), subject));
            var formatter = new MqttPacketFormatterAdapter(
                new MqttBufferWriter(WriterBufferBytes, MaxRetainedWriterBufferBytes));
            var channel = new MqttTcpChannel(stream, client.LocalEndPoint, client.RemoteEndPoint, null);
            using var adapter = new ClientConnection(
                new MqttChannelAdapter(channel, formatter, logger) { AllowPacketFragmentation = false },
                stream,
                client);
            await (ClientHandler?.Invoke(adapter) ?? Task.CompletedTask);
        }
        catch (Exception e)
            when (e
                    is IOException
                        or SocketException
                        or AuthenticationException
                        or OperationCanceledException
                        or ObjectDisposedException)
        {
            // The client disconnected or the TLS handshake failed. Only this connection is closed.
        }
        finally
        {
            client.Dispose();
            Interlocked.Decrement(ref connectionCount);
        }
    }

    private async Task<Stream> WrapWithTlsAsync(NetworkStream networkStream)
    {
        if (certificate is null)
            return networkStream;

        using var timeout = new CancellationTokenSource(BrokerAddress.Timeout);
        var tlsStream = new SslStream(networkStream);
        await tlsStream.AuthenticateAsServerAsync(
            new SslServerAuthenticationOptions { ServerCertificateContext = certificate.Context },
            timeout.Token);
        return tlsStream;
    }
}
