using Biosignal.Monitor.Wards;
using Microsoft.Extensions.Hosting;

namespace Biosignal.Monitor.Hosting;

/// <summary>Starts the serial and replay sources after all other services, and stops them first.</summary>
internal sealed class SourceService(MonitorInputs inputs, Ward ward) : IHostedLifecycleService
{
    public Task StartedAsync(CancellationToken cancellationToken)
    {
        foreach (var (bed, source) in inputs.Sources)
            source.Start(ward.FindBed(bed)!.Input);
        return Task.CompletedTask;
    }

    /// <summary>Stops the sources in parallel, because stopping a board blocks briefly.</summary>
    public Task StoppingAsync(CancellationToken cancellationToken) =>
        Task.WhenAll(inputs.Sources.Values.Select(source => Task.Run(source.Dispose, CancellationToken.None)));

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
