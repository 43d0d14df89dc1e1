using System.Reactive.Concurrency;
using System.Reactive.Linq;
using Biosignal.Recordings.Replay;
using Biosignal.Signals;

namespace Biosignal.Recordings;

/// <summary>Replays a recording like a live device: in short, paced blocks with the channels interleaved.</summary>
/// <remarks>
/// Each subscription replays from the beginning. A block is emitted at the time of its last sample. A blocking
/// subscriber delays the replay without data loss: overdue blocks are then emitted immediately. Corrupt data terminates
/// the sequence with an <see cref="InputException"/>.
/// </remarks>
public sealed class RecordingReplay : IObservable<SampleBlock>
{
    // Schedulers have no finer resolution, and shorter slices would mostly be empty.
    private static readonly TimeSpan MinBlockDuration = TimeSpan.FromMilliseconds(1);

    private static readonly NewThreadScheduler DedicatedThreadScheduler =
        new(start => new Thread(start) { IsBackground = true, Name = "replay" });

    private readonly IObservable<SampleBlock> blocks;

    /// <summary>Creates a replay. Reading starts on subscription.</summary>
    /// <param name="recording">The recording. The caller owns it and disposes it after the subscriptions.</param>
    /// <param name="options">The replay options. Defaults to a single pass in real time.</param>
    /// <param name="scheduler">Schedules reads and notifications. Defaults to one thread per subscription.</param>
    /// <exception cref="ArgumentOutOfRangeException">
    /// The speed is not positive, or the block duration is under 1 ms.
    /// </exception>
    public RecordingReplay(Recording recording, ReplayOptions? options = null, IScheduler? scheduler = null)
    {
        ArgumentNullException.ThrowIfNull(recording);
        options ??= new ReplayOptions();
        if (!(options.Speed > 0))
            throw new ArgumentOutOfRangeException(nameof(options), options.Speed, "Speed must be greater than 0.");
        if (options.BlockDuration is { } duration && duration < MinBlockDuration)
            throw new ArgumentOutOfRangeException(nameof(options), duration, "BlockDuration must be at least 1 ms.");

        blocks = Observable.Create<SampleBlock>(observer =>
            new BlockPacer(ReadBlocks(recording, options), options.Speed, options.CurrentSpeed, observer)
                .Start(scheduler ?? DedicatedThreadScheduler));
    }

    /// <inheritdoc/>
    public IDisposable Subscribe(IObserver<SampleBlock> observer) => blocks.Subscribe(observer);

    private static IEnumerable<SampleBlock> ReadBlocks(Recording recording, ReplayOptions options)
    {
        var stored = options.Loop ? BlockLoop.Repeat(recording.ReadBlocks) : recording.ReadBlocks();
        if (options.FromSeconds > 0)
            stored = SkipSeconds(options.FromSeconds, stored);
        return options.BlockDuration is { } duration
            ? BlockSlicer.Slice(stored, recording.Selected.Count, duration.TotalSeconds)
            : stored;
    }

    private static IEnumerable<SampleBlock> SkipSeconds(double seconds, IEnumerable<SampleBlock> blocks)
    {
        foreach (var block in blocks)
        {
            long firstIndex = (long)Math.Round(seconds * block.Channel.RateHz);
            if (block.EndIndex <= firstIndex)
                continue;

            int skippedCount = (int)Math.Max(0, firstIndex - block.Index);
            yield return block with
            {
                Index = block.Index + skippedCount - firstIndex,
                Samples = block.Samples[skippedCount..],
            };
        }
    }
}
