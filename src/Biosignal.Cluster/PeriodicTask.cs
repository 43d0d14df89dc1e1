using Biosignal.Monitor;

namespace Biosignal.Cluster;

internal static class PeriodicTask
{
    /// <summary>
    /// Runs <paramref name="iteration"/> repeatedly until cancelled. An exception is logged and the loop continues.
    /// </summary>
    public static async Task RunAsync(
        TimeSpan interval,
        string operationName,
        ThrottledLog log,
        Func<Task> iteration,
        CancellationToken stoppingToken)
    {
        while (!stoppingToken.IsCancellationRequested)
        {
            try
            {
                await iteration();
            }
            catch (Exception e)
            {
                if (!stoppingToken.IsCancellationRequested)
                    log.OperationFailed(operationName, e);
            }

            await Task.Delay(interval, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
