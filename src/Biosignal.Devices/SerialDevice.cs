using System.Reactive.Concurrency;
using System.Reactive.Disposables;
using System.Reactive.Linq;
using System.Reactive.Subjects;
using Biosignal.Devices.Link;
using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices;

/// <summary>A board on a serial port, as a source of sample blocks.</summary>
/// <remarks>
/// The first subscription starts the board, all subscribers share its blocks, and disposing the last subscription stops
/// it. Blocks are emitted on a dedicated thread; while a subscriber blocks it, samples are buffered in the port. The
/// stream outlives the connection: a missing, disconnected or idle port is reopened, and the sample index advances by
/// the elapsed time. Only <see cref="Dispose"/> completes the stream.
/// </remarks>
public sealed class SerialDevice : IObservable<SampleBlock>, IDisposable
{
    // Stopping takes one poll and one write; the timeout keeps a blocked subscriber from blocking Dispose.
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(3);

    private readonly Subject<string> warnings = new();
    private readonly CancellationTokenSource disposalSource = new();

    // Held while the port is in use, so that a new subscription waits until the one before has stopped the board.
    private readonly Lock portLock = new();
    private readonly SerialReader reader;
    private readonly IObservable<SampleBlock> blocks;

    /// <summary>Loads the profile. The port is not opened until <see cref="Open"/> or the first subscription.</summary>
    /// <param name="port">The port name, such as /dev/ttyUSB0 or COM3.</param>
    /// <param name="profile">The name of a built-in profile, such as "cyton", or the path of a profile file.</param>
    /// <param name="options">Overrides of the profile.</param>
    /// <exception cref="InputException">The profile or an option is invalid.</exception>
    public SerialDevice(string port, string profile, SerialDeviceOptions? options = null)
        : this(
            port ?? throw new ArgumentNullException(nameof(port)),
            ResolveProfile(profile, options ?? new SerialDeviceOptions()),
            resolved => SerialPortLink.Open(port, resolved),
            new Clock(),
            new NewThreadScheduler(start => new Thread(start) { IsBackground = true, Name = $"serial {port}" }))
    {
    }

    internal SerialDevice(
        string port,
        DeviceProfile profile,
        Func<DeviceProfile, ISerialLink> openLink,
        Clock clock,
        IScheduler scheduler)
    {
        reader = new SerialReader(port, profile, warnings.OnNext, () => openLink(profile), clock);
        blocks = Observable.Create<SampleBlock>(observer => StartReading(observer, scheduler)).Publish().RefCount();
    }

    /// <summary>
    /// The channels that the blocks carry. Where the profile has the rate measured, it is the profile's own until then.
    /// An EEG sketch's further columns are added once they are found.
    /// </summary>
    public IReadOnlyList<Channel> Channels => reader.Channels;

    /// <summary>
    /// One-line messages for non-fatal errors, such as a disconnected port or a sample rate mismatch. Each is emitted
    /// once per outage, on the device's thread. Subscribe to this before subscribing to the blocks.
    /// </summary>
    public IObservable<string> Warnings => warnings.AsObservable();

    /// <summary>Opens the port immediately, so that an unavailable port throws instead of being retried.</summary>
    /// <exception cref="InputException">The port is missing or busy, or access is denied.</exception>
    /// <exception cref="InvalidOperationException">The device is already being read.</exception>
    public void Open()
    {
        ObjectDisposedException.ThrowIf(disposalSource.IsCancellationRequested, this);
        if (!TryRunWithPortLock(reader.Open))
            throw new InvalidOperationException("The device is already being read; call Open before Subscribe.");
    }

    /// <inheritdoc/>
    public IDisposable Subscribe(IObserver<SampleBlock> observer) => blocks.Subscribe(observer);

    /// <summary>Stops the board, closes the port and completes the stream, with a timeout of 3 s.</summary>
    public void Dispose()
    {
        disposalSource.Cancel();

        // A subscriber that calls Dispose runs inside the read loop, which closes the port on exit.
        if (!portLock.IsHeldByCurrentThread)
            TryRunWithPortLock(reader.Dispose);
        warnings.OnCompleted();
    }

    private static DeviceProfile ResolveProfile(string profile, SerialDeviceOptions options)
    {
        ArgumentNullException.ThrowIfNull(profile);
        string? channels = options.Channels.Count == 0 ? null : string.Join(',', options.Channels);
        var overrides = new DeviceOverrides(channels, options.Kind, options.RateHz, options.Baud);
        return DeviceProfiles.Resolve(profile, overrides);
    }

    private bool TryRunWithPortLock(Action action)
    {
        if (!portLock.TryEnter(StopTimeout))
            return false;

        try
        {
            action();
            return true;
        }
        finally
        {
            portLock.Exit();
        }
    }

    private CancellationDisposable StartReading(IObserver<SampleBlock> observer, IScheduler scheduler)
    {
        var subscription = new CancellationDisposable();
        scheduler.Schedule(() =>
        {
            using var linkedSource =
                CancellationTokenSource.CreateLinkedTokenSource(subscription.Token, disposalSource.Token);
            lock (portLock)
                RunReader(observer, linkedSource.Token);
        });
        return subscription;
    }

    private void RunReader(IObserver<SampleBlock> observer, CancellationToken cancellationToken)
    {
        // By Rx convention, a subscriber's exception is not passed to its OnError, where it would be lost.
        bool isInSubscriber = false;
        try
        {
            reader.Run(
                block =>
                {
                    isInSubscriber = true;
                    observer.OnNext(block);
                    isInSubscriber = false;
                },
                cancellationToken);
        }
        catch (Exception e) when (!isInSubscriber)
        {
            observer.OnError(e);
            return;
        }

        observer.OnCompleted();
    }
}
