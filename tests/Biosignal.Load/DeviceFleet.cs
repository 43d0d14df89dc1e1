using System.Buffers.Binary;
using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Unicode;

namespace Biosignal.Load;

/// <summary>
/// Simulates many devices on one thread, each with its own connection. They write preformatted MQTT 3.1.1 packets
/// directly to their sockets, because they share the CPU with the monitor under test.
/// </summary>
internal sealed class DeviceFleet : IDisposable
{
    public const int RateHz = 250;
    public const int MessagesPerSecond = 4;

    // Each loop contains one asystole. Each bed starts at its own loop offset, so alarms are spread evenly over the
    // epoch.
    private const int LoopSeconds = 120, AsystoleStartSeconds = 100, AsystoleSeconds = 7;
    private const int LoopMessages = LoopSeconds * MessagesPerSecond;
    private const int MaxLoopOffset = (AsystoleStartSeconds - 10) * MessagesPerSecond;

    private static readonly TimeSpan MinMigrationDelay = TimeSpan.FromSeconds(5);

    private readonly List<Socket> sockets = [];
    private readonly byte[][] sampleTexts;
    private readonly long[,] sendTimestamps;
    private readonly byte[] packet = new byte[2048];
    private readonly bool isSynchronized;
    private DateTimeOffset startTime;

    public DeviceFleet(int bedCount, int port, bool isSynchronized)
    {
        this.isSynchronized = isSynchronized;
        float[] signal = new SyntheticEcg
        {
            RateHz = RateHz,
            Seconds = LoopSeconds,
            HeartRate = t => t is > AsystoleStartSeconds and < AsystoleStartSeconds + AsystoleSeconds ? 0 : 72,
        }.GenerateSamples();
        sampleTexts =
        [
            .. Enumerable
                .Range(0, LoopMessages)
                .Select(message =>
                    Encoding.ASCII.GetBytes(
                        string.Join(
                            ',',
                            signal[GetFirstSampleIndex(message)..GetFirstSampleIndex(message + 1)]
                                .Select(mv => mv.ToString("0.###", CultureInfo.InvariantCulture))) + "]}")),
        ];
        sendTimestamps = new long[bedCount, LoopMessages];
        for (int bed = 0; bed < bedCount; bed++)
            sockets.Add(ConnectDevice(bed, port));
    }

    public long SamplesSent { get; private set; }

    public int MessagesPerBed { get; private set; }

    /// <summary>The maximum delay of any message behind its schedule.</summary>
    public TimeSpan MaxScheduleLag { get; private set; }

    /// <summary>The number of simulated asystoles that have lasted long enough to require an alarm.</summary>
    public int ExpectedAsystoleCount =>
        Enumerable
            .Range(0, sockets.Count)
            .Sum(bed =>
                (GetLoopOffset(bed) + MessagesPerBed + LoopMessages - ((AsystoleStartSeconds + 6) * MessagesPerSecond))
                / LoopMessages);

    /// <summary>
    /// Returns the time since the message containing the sample at <paramref name="seconds"/> was sent.
    /// </summary>
    public TimeSpan GetTimeSinceSent(string bed, double seconds)
    {
        int bedIndex = int.Parse(bed.AsSpan("bed-".Length), CultureInfo.InvariantCulture);
        long sample = (long)Math.Round(seconds * RateHz);
        long message = (((sample + 1) * MessagesPerSecond) - 1) / RateHz;
        return Stopwatch.GetElapsedTime(Volatile.Read(ref sendTimestamps[bedIndex, message % LoopMessages]));
    }

    /// <summary>
    /// Determines whether a stream is the bed's first. After a migration, stream time restarts and latency cannot be
    /// measured.
    /// </summary>
    public bool IsFirstStream(DateTimeOffset? streamStart) => streamStart - startTime < MinMigrationDelay;

    public void Run(TimeSpan duration, CancellationToken cancellationToken)
    {
        startTime = DateTimeOffset.UtcNow;
        long startTimestamp = Stopwatch.GetTimestamp();
        for (
            ;
            MessagesPerBed < duration.TotalSeconds * MessagesPerSecond && !cancellationToken.IsCancellationRequested;
            MessagesPerBed++)
        {
            for (int bed = 0; bed < sockets.Count; bed++)
            {
                var due = TimeSpan.FromSeconds((MessagesPerBed + GetPhase(bed)) / MessagesPerSecond);
                var lag = Stopwatch.GetElapsedTime(startTimestamp) - due;
                if (lag < TimeSpan.Zero)
                    Thread.Sleep((int)Math.Ceiling(-lag.TotalMilliseconds));
                MaxScheduleLag = lag > MaxScheduleLag ? lag : MaxScheduleLag;
                PublishMessage(bed, MessagesPerBed);
            }

            // Bounds the run time if the monitor stops reading.
            if (Stopwatch.GetElapsedTime(startTimestamp) > duration + TimeSpan.FromMinutes(1))
                return;
        }
    }

    public void Dispose() => sockets.ForEach(socket => socket.Dispose());

    private static int GetFirstSampleIndex(int message) => message * RateHz / MessagesPerSecond;

    /// <summary>
    /// Returns the bed's start offset in messages. It is even, since messages alternate between 62 and 63 samples.
    /// </summary>
    private static int GetLoopOffset(int bed) => bed * 74 % (MaxLoopOffset + 2);

    private static Socket ConnectDevice(int bed, int port)
    {
        const byte ConnectPacket = 0x10, ProtocolLevel = 4, CleanSession = 2;
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
        {
            NoDelay = true,
            SendTimeout = 30_000,
            ReceiveTimeout = 30_000,
        };
        socket.Connect(IPAddress.Loopback, port);
        byte[] id = Encoding.ASCII.GetBytes($"load-{bed}");
        socket.Send([
            ConnectPacket,
            (byte)(12 + id.Length),
            0,
            4,
            .. "MQTT"u8,
            ProtocolLevel,
            CleanSession,
            0,
            0,
            0,
            (byte)id.Length,
            .. id,
        ]);

        byte[] connAck = new byte[4];
        new NetworkStream(socket).ReadExactly(connAck);
        return connAck[^1] == 0
            ? socket
            : throw new IOException($"The broker rejected device {bed} with CONNACK code {connAck[^1]}.");
    }

    private double GetPhase(int bed) => isSynchronized ? 0 : (double)bed / sockets.Count;

    private void PublishMessage(int bed, int message)
    {
        const byte PublishPacket = 0x30;
        const int FixedHeaderBytes = 3;
        const int TopicOffset = FixedHeaderBytes + 2;
        Utf8.TryWrite(packet.AsSpan(TopicOffset), $"biosignal/beds/bed-{bed}/samples/ECG", out int topicBytes);
        Utf8.TryWrite(
            packet.AsSpan(TopicOffset + topicBytes),
            $$"""{"kind":"ecg","rate":{{RateHz}},"unit":"mV","index":{{GetFirstSampleIndex(message)}},"samples":[""",
            out int prefixBytes);
        byte[] samples = sampleTexts[(GetLoopOffset(bed) + message) % LoopMessages];
        samples.CopyTo(packet, TopicOffset + topicBytes + prefixBytes);

        // Every body is from 128 to 16,383 bytes long, so its length takes two bytes of seven bits.
        int bodyBytes = 2 + topicBytes + prefixBytes + samples.Length;
        packet[0] = PublishPacket;
        packet[1] = (byte)(bodyBytes | 0x80);
        packet[2] = (byte)(bodyBytes >> 7);
        BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(FixedHeaderBytes), (ushort)topicBytes);
        Volatile.Write(ref sendTimestamps[bed, message % LoopMessages], Stopwatch.GetTimestamp());
        sockets[bed].Send(packet.AsSpan(0, FixedHeaderBytes + bodyBytes));
        SamplesSent += GetFirstSampleIndex(message + 1) - GetFirstSampleIndex(message);
    }
}
