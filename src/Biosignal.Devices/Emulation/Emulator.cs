using Biosignal.Devices.Link;
using Biosignal.Devices.Protocols;

namespace Biosignal.Devices.Emulation;

/// <summary>Streams a signal through an emulated board at the board's sample rate.</summary>
internal sealed class Emulator
{
    // Without a calibrated gain, peaks are scaled to this fraction of the ADC range, as with a manual gain trimmer.
    private const double AutoGainPeakFraction = 0.7;

    // Bounds the batch, so that commands are still processed during catch-up or at infinite speed.
    private const double MaxBatchSeconds = 1;

    // The interval at which USB serial adapters flush their buffers.
    private static readonly TimeSpan BatchInterval = TimeSpan.FromMilliseconds(16);

    private readonly EmulatedBoard board;
    private readonly EmulatedSignal signal;
    private readonly double countsPerUnit;
    private readonly int halfRange;

    public Emulator(EmulatedBoard board, EmulatedSignal signal)
    {
        this.signal = signal;
        this.board = board;
        halfRange = 1 << (board.AdcBits - 1);
        // A high-resolution ADC reserves most of its range for electrode offset, so the signal uses at most 16 bits.
        double autoGain = signal.PeakAmplitude > 0
            ? AutoGainPeakFraction * Math.Min(halfRange, short.MaxValue) / signal.PeakAmplitude
            : 1;
        countsPerUnit =
            signal.Channel.MillivoltsPerUnit * 1000 / board.Profile.GetMicrovoltsPerCount(signal.Channel.Kind)
            ?? autoGain;
    }

    /// <summary>The playback speed, in signal seconds per clock second; may be infinite.</summary>
    public double Speed { get; init; } = 1;

    public bool IsLooping { get; init; }

    /// <summary>
    /// Streams until the signal ends or <paramref name="cancellationToken"/> is cancelled. Playback pauses while the
    /// host has stopped the board.
    /// </summary>
    public void Run(ISerialLink link, Clock clock, CancellationToken cancellationToken)
    {
        using var outputBuffer = new MemoryStream();
        Span<byte> commands = stackalloc byte[256];
        double endSeconds = IsLooping ? double.PositiveInfinity : signal.DurationSeconds;
        double sentSeconds = 0;
        var pacingOrigin = (Clock: clock.Now, Seconds: 0.0);
        while (sentSeconds < endSeconds && !cancellationToken.IsCancellationRequested)
        {
            if (!board.IsStreaming)
                pacingOrigin = (clock.Now, sentSeconds);
            foreach (byte command in commands[..link.Read(commands)])
                board.HandleCommand(command, outputBuffer);

            double dueSeconds = double.IsInfinity(Speed)
                ? Speed
                : pacingOrigin.Seconds + ((clock.Now - pacingOrigin.Clock).TotalSeconds * Speed);
            double batchEndSeconds = Math.Min(Math.Min(dueSeconds, endSeconds), sentSeconds + MaxBatchSeconds);
            for (; board.IsStreaming && sentSeconds < batchEndSeconds; sentSeconds += 1 / board.RateHz)
                SendSample(sentSeconds % signal.DurationSeconds, outputBuffer);
            if (Speed != 1)
                board.WriteRateAnnouncement(outputBuffer);

            link.Write(outputBuffer.GetBuffer().AsMemory(0, (int)outputBuffer.Length), cancellationToken);
            outputBuffer.SetLength(0);
            if (!board.IsStreaming || sentSeconds >= dueSeconds)
                clock.Wait(BatchInterval, cancellationToken);
        }
    }

    private void SendSample(double seconds, Stream outputBuffer)
    {
        double counts = signal.InterpolateAt(seconds, board.RateHz) * countsPerUnit;
        bool leadOff = !double.IsFinite(counts);
        board.WriteSample(
            board.Profile.Zero + (leadOff ? 0 : (int)Math.Clamp(Math.Round(counts), -halfRange, halfRange - 1)),
            leadOff,
            outputBuffer);
    }
}
