using Biosignal.Devices.Decoding;
using Biosignal.Devices.Link;
using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices;

/// <summary>
/// Reads a serial board as one stream of blocks that outlives the connection. The first sample has index 0; after a
/// disconnect the port is reopened and the index advances by the elapsed time.
/// </summary>
internal sealed class SerialReader(
    string portName,
    DeviceProfile profile,
    Action<string> warn,
    Func<ISerialLink> openLink,
    Clock clock) : IDisposable
{
    private const int ReadBufferSize = 4096;
    private const int MaxBacklogBytes = 64 * 1024;

    // Below this a QRS complex has fewer than ten samples.
    private const double MinRecommendedEcgRateHz = 100;

    // Reopening may reset a booting board, so each attempt without data doubles the timeout, up to this many times.
    private const int MaxBackoffExponent = 2;

    // A wake-up costs more than the samples that it reads; 40 ms of latency is negligible for alarms and display.
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(40);
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(500);

    // On Linux a disconnected port can remain open without data, so an idle port is reopened.
    private static readonly TimeSpan IdleTimeout = TimeSpan.FromSeconds(3);

    private readonly SampleTimeline timeline = new(profile);
    private readonly HashSet<string> outageWarnings = [];
    private readonly byte[] buffer = new byte[ReadBufferSize];
    private ISerialLink? link;
    private int backoffExponent;
    private bool hasReportedLowEcgRate;

    public IReadOnlyList<Channel> Channels => [.. timeline.Profile.Channels.Select(timeline.Profile.CreateChannel)];

    /// <summary>Opens the port immediately, so that an unavailable port throws instead of being retried.</summary>
    /// <exception cref="InputException">The port is missing or busy, or access is denied.</exception>
    public void Open() => link ??= openLink();

    /// <summary>
    /// Reads on the calling thread until <paramref name="cancellationToken"/> is cancelled, then stops the board. Only
    /// <paramref name="emit"/> can make it throw.
    /// </summary>
    public void Run(Action<SampleBlock> emit, CancellationToken cancellationToken)
    {
        while (!cancellationToken.IsCancellationRequested)
        {
            try
            {
                if (TryRunPortOperation(() => StartBoard(cancellationToken)))
                    ReceiveSamples(emit, cancellationToken);
            }
            finally
            {
                Dispose();
            }

            clock.Wait(RetryInterval, cancellationToken);
        }
    }

    /// <summary>Stops the board and closes the port. Must not be called concurrently with <see cref="Run"/>.</summary>
    public void Dispose()
    {
        using var closingLink = link;
        link = null;
        try
        {
            if (closingLink is not null)
                Handshake.StopBoard(closingLink, profile);
        }
        catch (IOException)
        {
            // A disconnected board does not need the stop command.
        }
    }

    private void StartBoard(CancellationToken cancellationToken)
    {
        var protocol = ProtocolCatalog.CreateProtocol(profile);
        var steps = protocol.GetStartSteps(profile);
        // No backoff for a board that requires a start command, because it may have just been powered on.
        if (steps.Count > 0)
            backoffExponent = 0;
        if (Handshake.StartBoard(link ??= openLink(), steps, protocol.HandshakeErrors, clock, cancellationToken)
            is { } missingResponse)
        {
            WarnOnce(
                $"the board on '{portName}' did not send the response '{missingResponse}' expected of a "
                + $"{profile.Name}.");
        }
    }

    /// <summary>Reads and emits samples until the connection fails, times out or is cancelled.</summary>
    private void ReceiveSamples(Action<SampleBlock> emit, CancellationToken cancellationToken)
    {
        var decoder = ProtocolCatalog.CreateProtocol(profile).CreateDecoder(profile, timeline);
        var sketchReceiver = profile.Adapt
            ? new SketchReceiver(profile, timeline, message => WarnOnce($"'{portName}' {message}"))
            : null;
        var deadline = clock.Now + TimeSpan.FromSeconds(profile.BootSeconds * (1 << backoffExponent));
        bool isResuming = true, hasReceivedBytes = false;
        double idleSeconds = 0;
        int byteCount = 0;
        Action read = () => byteCount = DrainInput(decoder, sketchReceiver);
        while (!cancellationToken.IsCancellationRequested && TryRunPortOperation(read))
        {
            hasReceivedBytes |= byteCount > 0;
            sketchReceiver?.UpdateDetection(clock.Now.TotalSeconds);
            if (timeline.HasSamples)
            {
                ReportLowEcgRate();
                bool isStalled = idleSeconds > SampleTimeline.MaxStallSeconds;
                if (timeline.EmitBlocks(emit, clock.Now, isResuming, isStalled) is { } measuredHz
                    && sketchReceiver?.TryUpdateRate(measuredHz) != true)
                {
                    ReportRateMismatch(measuredHz);
                }

                outageWarnings.Clear();
                deadline = clock.Now + IdleTimeout;
                backoffExponent = 0;
                isResuming = false;
                hasReceivedBytes = false;
                idleSeconds = 0;
            }
            else if (clock.Now > deadline && sketchReceiver?.IsDetectingFormat(clock.Now.TotalSeconds) != true)
            {
                WarnOnce(FormatTimeoutWarning(hasReceivedBytes));
                if (isResuming)
                    backoffExponent = Math.Min(backoffExponent + 1, MaxBackoffExponent);
                return;
            }
            else
            {
                // Counts empty polls, not elapsed time: while this thread is blocked, the port buffers the samples.
                idleSeconds += PollInterval.TotalSeconds;
            }

            clock.Wait(PollInterval, cancellationToken);
        }
    }

    private string FormatTimeoutWarning(bool hasReceivedBytes) =>
        hasReceivedBytes
            ? $"the data on '{portName}' does not match profile {profile.Name} at {profile.Baud} baud; "
                + $"check --device and --baud, or run 'biosignal devices --probe {portName}'."
            : $"no data received on '{portName}'; reopening the port until data arrives."
                + (profile.Dtr ? "" : " The profile disables 'dtr', which a native USB board requires.");

    /// <summary>
    /// Reads the entire backlog, so that delayed samples are not counted as lost. Returns the byte count.
    /// </summary>
    private int DrainInput(WireDecoder decoder, SketchReceiver? sketchReceiver)
    {
        int totalByteCount = 0;
        while (totalByteCount < MaxBacklogBytes && link?.Read(buffer) is > 0 and int count)
        {
            if (sketchReceiver is null)
                decoder.DecodeBytes(buffer.AsSpan(0, count));
            else
                sketchReceiver.ProcessBytes(buffer.AsSpan(0, count), clock.Now.TotalSeconds);
            totalByteCount += count;
        }

        return totalByteCount;
    }

    private void ReportRateMismatch(double measuredHz)
    {
        double rateHz = timeline.Profile.RateHz;
        warn(
            $"'{portName}' sends {measuredHz:0.0} samples per second, not {rateHz:0.#}, so heart rates are "
                + $"{Math.Abs((rateHz / measuredHz) - 1) * 100:0.0} % too "
                + $"{(measuredHz < rateHz ? "high" : "low")}; set --rate {measuredHz:0.#}.");
    }

    private void ReportLowEcgRate()
    {
        double rateHz = timeline.Profile.RateHz;
        if (hasReportedLowEcgRate
            || rateHz >= MinRecommendedEcgRateHz
            || profile.Channels.All(c => c.Kind != SignalKind.Ecg))
        {
            return;
        }

        hasReportedLowEcgRate = true;
        warn(
            $"'{portName}' has an ECG rate of {rateHz:0.#} Hz. Below {MinRecommendedEcgRateHz} Hz the heart rate is "
            + "valid, but "
            + "narrow beats may be missed, and beat labels, QRS widths, amplitudes and HRV are less accurate.");
    }

    private bool TryRunPortOperation(Action operation)
    {
        try
        {
            operation();
            return true;
        }
        catch (InputException e)
        {
            WarnOnce(e.Message);
        }
        catch (IOException)
        {
            WarnOnce($"serial port '{portName}' is disconnected; waiting to reconnect.");
        }

        return false;
    }

    private void WarnOnce(string message)
    {
        if (outageWarnings.Add(message))
            warn(message);
    }
}
