using System.Reactive.Linq;
using System.Text;
using Biosignal.Devices.Link;
using Biosignal.Devices.Profiles;
using Biosignal.Devices.Protocols;
using Biosignal.Devices.Protocols.Cyton;
using Biosignal.Signals;
using Microsoft.Reactive.Testing;

namespace Biosignal.Devices.Tests;

/// <summary>A serial device connected to an emulated board, in virtual time.</summary>
internal sealed class DeviceFixture(string device, DeviceOverrides? overrides = null) : Clock, ISerialLink
{
    private readonly DeviceProfile profile = DeviceProfiles.Resolve(device, overrides);
    private readonly MemoryStream receiveBuffer = new();
    private readonly PriorityQueue<Action, double> scheduledActions = new();
    private EmulatedBoard? board;
    private double nextSampleSeconds;
    private double bootEndSeconds;

    /// <summary>The ratio of the board's actual sample rate to its nominal rate.</summary>
    public double RateRatio { get; init; } = 1;

    public Func<double, bool> IsDisconnectedAt { get; init; } = _ => false;

    /// <summary>While true, the port stays open and the board's output is discarded.</summary>
    public Func<double, bool> IsDroppingAt { get; init; } = _ => false;

    /// <summary>While true, the board's output is buffered for later delivery.</summary>
    public Func<double, bool> IsStalledAt { get; init; } = _ => false;

    public Func<double, bool> IsLeadOffAt { get; init; } = _ => false;

    /// <summary>The name of the profile that the emulated board implements.</summary>
    public string ActualProfileName { get; init; } = device;

    public int BaselineAdcCount { get; init; } = 600;

    /// <summary>Maps a time in seconds to the value that is added to <see cref="BaselineAdcCount"/>.</summary>
    public Func<double, int> SignalGenerator { get; init; } = _ => 0;

    /// <summary>The time for which the board sends no data after each open, which resets it.</summary>
    public double BootSeconds { get; init; }

    public Func<double, bool> IsPoweredOffAt { get; init; } = _ => false;

    /// <summary>Maps a sample time to the sketch's text, which replaces the emulated board's output.</summary>
    public Func<double, string>? SketchOutputGenerator { get; init; }

    public Func<double, double>? SketchRateHz { get; init; }

    public bool CollectsAllChannels { get; init; }

    public List<SampleBlock> Blocks { get; } = [];

    public List<string> Warnings { get; } = [];

    public int OpenCount { get; private set; }

    public bool IsBoardStreaming => board is { IsStreaming: true };

    public TestScheduler Scheduler { get; } = new();

    public override TimeSpan Now => TimeSpan.FromTicks(Scheduler.Clock);

    /// <summary>The start and duration of each gap in the sample index, in seconds.</summary>
    public (double StartSeconds, double DurationSeconds)[] Gaps => [.. Blocks.Zip(Blocks.Skip(1))
        .Where(pair => pair.Second.Index != pair.First.EndIndex)
        .Select(pair => (pair.First.EndSeconds, (pair.Second.Index - pair.First.EndIndex) / profile.RateHz))];

    public SerialDevice CreateDevice() => new("bench", profile, _ => OpenLink(), this, Scheduler);

    public ProbeResult ProbePort() => new PortProbe("bench", _ => OpenLink(), this).Run();

    /// <summary>
    /// Schedules <paramref name="action"/> at <paramref name="seconds"/>. It runs inside a wait of the read loop,
    /// because the loop blocks the scheduler.
    /// </summary>
    public void ScheduleAt(double seconds, Action action) => scheduledActions.Enqueue(action, seconds);

    public DeviceFixture Run(double seconds)
    {
        using var source = CreateDevice();
        using var warnings = source.Warnings.Subscribe(Warnings.Add);
        using var blocks = source
            .Where(block => CollectsAllChannels ? source.Channels.Contains(block.Channel)
                : block.Channel == source.Channels[0])
            .Subscribe(block => Blocks.Add(block with { Samples = block.Samples.ToArray() }));
        ScheduleAt(seconds, blocks.Dispose);
        Scheduler.Start();
        return this;
    }

    public override void Wait(TimeSpan duration, CancellationToken cancellationToken)
    {
        Scheduler.Sleep(duration.Ticks);
        while (board is { IsStreaming: true } && nextSampleSeconds < Now.TotalSeconds)
        {
            bool isLost = IsDroppingAt(nextSampleSeconds) || nextSampleSeconds < bootEndSeconds;
            var destination = isLost ? Stream.Null : receiveBuffer;
            if (SketchOutputGenerator is null)
            {
                board.WriteSample(
                    BaselineAdcCount + SignalGenerator(nextSampleSeconds),
                    IsLeadOffAt(nextSampleSeconds),
                    destination);
            }
            else
            {
                destination.Write(Encoding.UTF8.GetBytes(SketchOutputGenerator(nextSampleSeconds)));
            }

            nextSampleSeconds += 1 / (SketchRateHz?.Invoke(nextSampleSeconds) ?? board.RateHz * RateRatio);
        }
        nextSampleSeconds = Math.Max(nextSampleSeconds, Now.TotalSeconds);
        while (scheduledActions.TryPeek(out _, out double dueSeconds) && dueSeconds <= Now.TotalSeconds)
            scheduledActions.Dequeue()();
    }

    public int Read(Span<byte> buffer)
    {
        if (IsDisconnectedAt(Now.TotalSeconds))
        {
            board = null;
            throw new IOException();
        }

        byte[] pendingBytes = receiveBuffer.ToArray();
        int count = IsStalledAt(Now.TotalSeconds) ? 0 : Math.Min(buffer.Length, pendingBytes.Length);
        pendingBytes.AsSpan(0, count).CopyTo(buffer);
        receiveBuffer.SetLength(0);
        receiveBuffer.Write(pendingBytes.AsSpan(count));
        return count;
    }

    public void Write(ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken)
    {
        if (board is CytonBoard cyton)
            cyton.IsPoweredOn = !IsPoweredOffAt(Now.TotalSeconds);
        foreach (byte command in bytes.Span)
            (board ?? throw new IOException()).HandleCommand(command, receiveBuffer);
    }

    public void Dispose() => receiveBuffer.SetLength(0);

    private DeviceFixture OpenLink()
    {
        if (IsDisconnectedAt(Now.TotalSeconds))
            throw new InputException("no such port");
        OpenCount++;
        bootEndSeconds = Now.TotalSeconds + BootSeconds;
        var actualProfile = DeviceProfiles.Load(ActualProfileName);
        board ??= ProtocolCatalog.CreateProtocol(actualProfile).CreateBoard(actualProfile);
        return this;
    }
}
