using System.Diagnostics;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using Microsoft.Extensions.Hosting;

namespace Biosignal.Monitor.Broker;

/// <summary>Runs the broker connection. Stops after the ward, so that the last alerts are still published.</summary>
internal sealed class BrokerService(
    IBroker broker,
    MessageRouter ingest,
    EventPublisher publisher,
    RejectionReporter rejections,
    AlertJournal journal,
    IHostApplicationLifetime lifetime) : IHostedService, IDisposable
{
    private readonly CancellationTokenSource stoppingSource = new();
    private Task runTask = Task.CompletedTask;

    /// <summary>The error that terminated the broker task and thereby stops the monitor, or null.</summary>
    public string? ErrorMessage { get; private set; }

    /// <summary>
    /// Starts on the calling thread, unlike a BackgroundService, so the embedded broker accepts clients before any
    /// source starts.
    /// </summary>
    public Task StartAsync(CancellationToken cancellationToken)
    {
        runTask = RunAsync(stoppingSource.Token);
        return Task.CompletedTask;
    }

    /// <summary>Flushes pending events and stops. Uses its own timeouts and ignores the host's.</summary>
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        var stopwatch = Stopwatch.StartNew();
        while (publisher.IsConnected
            && !(journal.IsDrained && publisher.IsDrained)
            && stopwatch.Elapsed < EventPublisher.FlushTimeout)
        {
            await Task.Delay(10, CancellationToken.None);
        }
        await stoppingSource.CancelAsync();
        await runTask;
    }

    public void Dispose() => stoppingSource.Dispose();

    private async Task RunAsync(CancellationToken stoppingToken)
    {
        var brokerTask = broker.RunAsync(ingest, publisher, rejections, stoppingToken);
        await brokerTask.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (stoppingToken.IsCancellationRequested)
            return;

        ErrorMessage = brokerTask.Exception?.GetBaseException().Message ?? "the broker has stopped.";
        lifetime.StopApplication();
    }
}
