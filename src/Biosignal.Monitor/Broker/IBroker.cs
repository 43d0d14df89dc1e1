using Biosignal.Mqtt;

namespace Biosignal.Monitor.Broker;

/// <summary>The monitor's interface to an embedded or external broker.</summary>
internal interface IBroker : IDisposable
{
    /// <summary>The URL that clients connect to, without credentials.</summary>
    string Address { get; }

    /// <summary>The reason that samples cannot be received although the broker is connected, or null.</summary>
    string? ErrorMessage { get; }

    /// <summary>
    /// Receives and publishes messages until <paramref name="stoppingToken"/> is cancelled, then publishes the offline
    /// status.
    /// </summary>
    Task RunAsync(
        MessageRouter ingest,
        EventPublisher publisher,
        RejectionReporter rejections,
        CancellationToken stoppingToken);
}
