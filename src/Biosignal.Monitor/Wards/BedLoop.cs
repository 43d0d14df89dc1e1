using Biosignal.Signals;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// A bed's message loop. Any thread can post a command; the ward's workers execute them one at a time.
/// </summary>
internal sealed class BedLoop
{
    public const int MaxBlocks = 2048;
    public const int MaxSamples = 1 << 18;

    // Leaves capacity for other commands when the blocks are at their limit.
    private const int MaxCommands = MaxBlocks + 256;

    // Shorter than a cluster node's timeout for a forwarded request.
    private static readonly TimeSpan StartTimeout = TimeSpan.FromSeconds(4);

    private readonly Queue<BedCommand> commands = new();
    private readonly Queue<BedCommand> priorityCommands = new();
    private readonly IBlockHandler handler;
    private readonly BedWorkerPool workers;
    private readonly TimeProvider time;
    private readonly Action workItem;
    private int sampleCount;
    private long lastProcessedAt;
    private bool isScheduled;
    private bool isSealed;

    public BedLoop(IBlockHandler handler, BedWorkerPool workers, TimeProvider time)
    {
        this.handler = handler;
        this.workers = workers;
        this.time = time;
        workItem = ExecuteNext;
    }

    /// <summary>True if every command has been executed.</summary>
    public bool IsIdle => !Volatile.Read(ref isScheduled);

    /// <summary>The time since the last command completed.</summary>
    public TimeSpan TimeSinceLastProcessed => time.GetElapsedTime(Volatile.Read(ref lastProcessedAt));

    private Queue<BedCommand> NextQueue => priorityCommands.Count > 0 ? priorityCommands : commands;

    /// <summary>Posts a copy of <paramref name="block"/>. Returns false if the queue is full or sealed.</summary>
    public bool TryPost(in SampleBlock block)
    {
        lock (commands)
        {
            if (isSealed || commands.Count >= MaxBlocks || sampleCount >= MaxSamples)
                return false;

            sampleCount += block.Samples.Length;
            Enqueue(commands, new BedCommand(new OwnedBlock(block), Action: null));
            return true;
        }
    }

    /// <summary>
    /// Posts <paramref name="action"/>, after the queued blocks unless <paramref name="hasPriority"/> is true. Returns
    /// false if the queue is full.
    /// </summary>
    public bool TryPost(Action action, bool hasPriority = false)
    {
        lock (commands)
        {
            if (commands.Count + priorityCommands.Count >= MaxCommands)
                return false;

            Enqueue(hasPriority ? priorityCommands : commands, new BedCommand(default, action));
            return true;
        }
    }

    /// <summary>Posts periodic work, unless the loop is busy, so that it cannot accumulate on a hung bed.</summary>
    public void PostIfIdle(Action action)
    {
        if (IsIdle)
            TryPost(action);
    }

    /// <summary>Executes <paramref name="action"/> on the loop, and propagates its exception.</summary>
    /// <exception cref="BedUnavailableException">It did not start in time, and is never executed.</exception>
    public async Task InvokeAsync(Action action, bool hasPriority)
    {
        var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var completed = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        void Execute()
        {
            try
            {
                if (started.TrySetResult())
                    action();
                completed.SetResult();
            }
            catch (Exception e)
            {
                completed.SetException(e);
            }
        }

        var startTask = started.Task.WaitAsync(StartTimeout, time);
        if (TryPost(Execute, hasPriority))
            await startTask.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (started.TrySetCanceled())
            throw new BedUnavailableException("the bed's analysis is not responding; nothing was changed.");
        await completed.Task;
    }

    /// <summary>Permanently stops accepting blocks.</summary>
    public void Seal()
    {
        lock (commands)
            isSealed = true;
    }

    /// <summary>Seals the loop unless a command is queued. Returns true if it is sealed.</summary>
    public bool TrySealIfEmpty()
    {
        lock (commands)
            return isSealed |= commands.Count == 0;
    }

    private void Enqueue(Queue<BedCommand> queue, BedCommand command)
    {
        queue.Enqueue(command);
        if (!isScheduled)
            ScheduleNext();
    }

    private void ScheduleNext()
    {
        isScheduled = NextQueue.TryPeek(out var next);
        if (isScheduled)
            workers.Schedule(workItem, next.Action is null && handler.CanDefer(next.Samples.Block));
    }

    private void ExecuteNext()
    {
        BedCommand command;
        lock (commands)
        {
            command = NextQueue.Dequeue();
            sampleCount -= command.Samples.Block.Samples.Length;
        }

        try
        {
            if (command.Action is { } action)
                action();
            else
                handler.ProcessBlock(command.Samples.Block);
        }
        catch (Exception e)
        {
            handler.OnError(e);
        }
        finally
        {
            if (command.Action is null)
                command.Samples.Release();
        }

        Volatile.Write(ref lastProcessedAt, time.GetTimestamp());
        lock (commands)
            ScheduleNext();
    }

    /// <summary>A block or an action. A struct, so that posting a block allocates nothing.</summary>
    private readonly record struct BedCommand(OwnedBlock Samples, Action? Action);
}

/// <summary>Processes the blocks of a <see cref="BedLoop"/>.</summary>
internal interface IBlockHandler
{
    /// <summary>Returns true if other beds' blocks can be processed before <paramref name="block"/>.</summary>
    bool CanDefer(in SampleBlock block);

    void ProcessBlock(in SampleBlock block);

    /// <summary>Invoked with each exception that a command throws.</summary>
    void OnError(Exception error);
}

/// <summary>A bed cannot execute a command now. The caller can retry.</summary>
internal sealed class BedUnavailableException(string message) : Exception(message);
