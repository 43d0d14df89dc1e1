using System.Diagnostics;

namespace Biosignal.Testing;

/// <summary>
/// Polls for conditions on real processes and sockets. The timeout is long, because only a failing test reaches it.
/// </summary>
public static class Polling
{
    private static readonly TimeSpan WaitTimeout = TimeSpan.FromSeconds(90);

    public static async Task WaitUntilAsync(Func<bool> condition, Func<string> getFailureMessage)
    {
        var stopwatch = Stopwatch.StartNew();
        while (!condition())
        {
            if (stopwatch.Elapsed > WaitTimeout)
                throw new TimeoutException(getFailureMessage());
            await Task.Delay(20);
        }
    }
}
