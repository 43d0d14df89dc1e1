using Biosignal.Analysis.Events;

namespace Biosignal.Monitor.Wards;

internal static class SinkExtensions
{
    /// <summary>
    /// Subscribes a handler whose exceptions are logged and not propagated: it stays subscribed, and affects neither
    /// the bed nor other sinks. It runs on the bed's analysis thread and must not block. <paramref name="bed"/> is the
    /// bed id to log if <typeparamref name="T"/> is not a <see cref="BedEvent"/>.
    /// </summary>
    public static IDisposable SubscribeSink<T>(
        this IObservable<T> source,
        string name,
        ThrottledLog log,
        Action<T> handler,
        string? bed = null)
    {
        void HandleSafely(T value)
        {
            try
            {
                handler(value);
            }
            catch (Exception e)
            {
                log.SinkFailed((value as BedEvent)?.Bed ?? bed, name, e);
            }
        }

        return source.Subscribe(HandleSafely, error => log.OperationFailed(name, error));
    }
}
