using System.Reactive.Disposables;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Wards;
using Biosignal.Recordings;
using Biosignal.Signals;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Sources;

/// <summary>Plays a recording into a bed, with pause, seek and speed control. Thread-safe.</summary>
internal sealed class ReplaySource(string bed, Recording recording, ReplayOptions options, ILogger logger) : IBedSource
{
    // Short enough for a smooth trace and low alarm latency. Blocks grow with the replay speed, up to 1 s.
    private const double BlockSeconds = 0.1;
    private const double MaxBlockSeconds = 1;

    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(10);

    private readonly Lock gate = new();
    private readonly SerialDisposable subscription = new();
    private volatile ReplayState state = new(false, options.Speed, 0, recording.DurationSeconds);
    private volatile bool isSeeking;
    private BedInput? input;
    private int generation;

    public ReplayState Replay => state;

    /// <summary>False: a file cannot hang, and may contain a periodic synthetic signal.</summary>
    public bool CanFreeze => false;

    /// <summary>True while no samples are expected, because playback is paused or seeking.</summary>
    public bool IsSuspended => state.IsPaused || isSeeking;

    /// <summary>The speed that the watchdog expects: real time, or the configured speed if that is lower.</summary>
    public double MinSpeed => Math.Min(1, options.Speed);

    public static ReplaySource Open(BedSettings settings, ILogger logger)
    {
        var options = new RecordingOptions
        {
            Channels = settings.Channel ?? [],
            Kind = SignalNames.ParseKind(settings.Kind),
            RateHz = settings.Rate,
            Unit = SignalNames.ParseUnit(settings.Unit),
            BeatsExtension = settings.Beats,
            Start = settings.Start,
            End = settings.End,
            Zone = RecordingOptions.FindTimeZone(settings.Zone),
        };
        var recording = Recording.Open(settings.Replay!, options);
        try
        {
            LocalSources.ValidateSampleRates(settings.Id, recording.Selected);
        }
        catch
        {
            recording.Dispose();
            throw;
        }

        foreach (string warning in recording.Warnings)
            logger.SourceWarning(settings.Id, warning);
        var replayOptions = new ReplayOptions
        {
            Speed = settings.Speed,
            Loop = settings.Loop,
            BlockDuration =
                TimeSpan.FromSeconds(Math.Clamp(BlockSeconds * settings.Speed, BlockSeconds, MaxBlockSeconds)),
        };
        return new ReplaySource(settings.Id, recording, replayOptions, logger);
    }

    public void Start(BedInput input)
    {
        lock (gate)
        {
            this.input = input;
            PlayFrom(0);
        }
    }

    /// <summary>Changes the playback state. A null argument leaves that value unchanged.</summary>
    /// <exception cref="InputException">A value is out of range. Nothing is changed.</exception>
    public void UpdatePlayback(bool? isPaused, double? speed, double? seconds)
    {
        if (speed < MinSpeed || speed > SettingsValidator.MaxSpeed)
            throw new InputException($"speed is {speed}; it must be from {MinSpeed} to {SettingsValidator.MaxSpeed}.");
        if (seconds < 0 || seconds >= (state.DurationSeconds ?? int.MaxValue))
            throw new InputException($"seconds is {seconds}, which is outside the recording.");

        lock (gate)
        {
            state = state with
            {
                IsPaused = isPaused ?? state.IsPaused,
                Speed = speed ?? state.Speed,
                Seconds = seconds ?? state.Seconds,
            };
            if (seconds is not { } targetSeconds || input is null)
                return;

            // A seek within one stream would be analysed as a cardiac event.
            isSeeking = true;
            input.EndStream("the replay was moved");
            PlayFrom(targetSeconds);
        }
    }

    public void Dispose()
    {
        Interlocked.Increment(ref generation);
        subscription.Dispose();
        recording.Dispose();
    }

    private void PlayFrom(double fromSeconds)
    {
        int playbackGeneration = Interlocked.Increment(ref generation);
        var playbackOptions =
            options with { FromSeconds = fromSeconds, CurrentSpeed = () => GetCurrentSpeed(playbackGeneration) };
        subscription.Disposable = null;
        subscription.Disposable = new RecordingReplay(recording, playbackOptions).Subscribe(
            block =>
            {
                while (!TryPost(block, playbackGeneration, fromSeconds))
                    Thread.Sleep(RetryInterval);
            },
            error => OnPlaybackEnded(playbackGeneration, error),
            () => OnPlaybackEnded(playbackGeneration, null));
    }

    /// <summary>
    /// Called after each block is read. Returns 0 while paused, and after a seek until the previous stream has ended.
    /// </summary>
    private double GetCurrentSpeed(int playbackGeneration)
    {
        lock (gate)
        {
            if (playbackGeneration == generation && isSeeking && input!.HasEndedStream)
                isSeeking = false;
            return IsSuspended ? 0 : state.Speed;
        }
    }

    /// <summary>Returns false if the bed's queue is full. A block from before a seek is dropped.</summary>
    private bool TryPost(in SampleBlock block, int playbackGeneration, double fromSeconds)
    {
        lock (gate)
        {
            if (playbackGeneration != generation)
                return true;
            if (!input!.TryPost(block))
                return false;

            double seconds = fromSeconds + block.EndSeconds;
            state = state with
            {
                Seconds = options.Loop && state.DurationSeconds is > 0 and var durationSeconds
                    ? seconds % durationSeconds
                    : seconds,
            };
            return true;
        }
    }

    private void OnPlaybackEnded(int playbackGeneration, Exception? error)
    {
        lock (gate)
        {
            if (playbackGeneration != generation)
                return;

            isSeeking = false;
            input!.CompleteSource(bed, error, logger);
        }
    }
}
