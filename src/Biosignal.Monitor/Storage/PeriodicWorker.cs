using System.Diagnostics;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// Runs work that may block on disk I/O on a dedicated thread: periodically, when signaled, and once more on disposal.
/// </summary>
internal sealed class PeriodicWorker : IDisposable
{
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan StallTimeout = TimeSpan.FromSeconds(8);

    private readonly object gate = new();
    private readonly Thread thread;
    private bool isSignaled;
    private bool isStopping;
    private long busySince;

    /// <param name="name">The thread name and log subject.</param>
    /// <param name="interval">The delay between iterations.</param>
    /// <param name="log">Receives an iteration's exception; the next iteration still runs.</param>
    /// <param name="work">The work. Its argument is true for the last iteration.</param>
    public PeriodicWorker(string name, TimeSpan interval, ThrottledLog log, Action<bool> work)
    {
        thread = new Thread(() =>
        {
            for (bool isLast = false; !isLast;)
            {
                Volatile.Write(ref busySince, 0);
                isLast = WaitForSignal(interval);
                Volatile.Write(ref busySince, Stopwatch.GetTimestamp());
                try
                {
                    work(isLast);
                }
                catch (Exception e)
                {
                    log.OperationFailed(name, e);
                }
            }
        })
        { IsBackground = true, Name = name };
        thread.Start();
    }

    /// <summary>
    /// True if the current iteration exceeds <see cref="StallTimeout"/>, which indicates a hung disk.
    /// </summary>
    public bool IsStalled =>
        Volatile.Read(ref busySince) is not 0 and var since && Stopwatch.GetElapsedTime(since) > StallTimeout;

    public void Wake()
    {
        lock (gate)
        {
            isSignaled = true;
            System.Threading.Monitor.Pulse(gate);
        }
    }

    public void Dispose()
    {
        Volatile.Write(ref isStopping, true);
        Wake();
        thread.Join(StopTimeout);
    }

    private bool WaitForSignal(TimeSpan interval)
    {
        lock (gate)
        {
            if (!isSignaled)
                System.Threading.Monitor.Wait(gate, interval);
            isSignaled = false;
            return isStopping;
        }
    }
}
