using System.Reactive.Disposables;
using Biosignal.Devices;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Wards;
using Biosignal.Signals;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Sources;

/// <summary>A board on a serial port.</summary>
internal sealed class SerialSource : IBedSource
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(10);

    private readonly SingleAssignmentDisposable subscription = new();
    private readonly SerialDevice device;
    private readonly IDisposable warnings;
    private readonly string bed;
    private readonly ILogger logger;
    private BedInput? input;

    public SerialSource(BedSettings settings, ILogger logger)
    {
        bed = settings.Id;
        this.logger = logger;
        var options = new SerialDeviceOptions
        {
            Channels = settings.Channel ?? [],
            Kind = SignalNames.ParseKind(settings.Kind),
            RateHz = settings.Rate,
            Baud = settings.Baud,
        };
        device = new SerialDevice(settings.Serial!, settings.Device!, options);
        warnings = device.Warnings.Subscribe(ReportWarning);
        try
        {
            LocalSources.ValidateSampleRates(bed, device.Channels);

            // Otherwise the device waits for its port, while no-data reports the cause and the other beds keep running.
            if (settings.MustOpen)
                device.Open();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public void Start(BedInput input)
    {
        this.input = input;
        subscription.Disposable = device.Subscribe(
            PostBlock,
            error => input.CompleteSource(bed, error, logger),
            () => input.CompleteSource(bed, error: null, logger));
    }

    public void Dispose()
    {
        subscription.Dispose();
        device.Dispose();
        warnings.Dispose();
    }

    /// <summary>Posts a block, waiting while the queue is full. The port buffers incoming data meanwhile.</summary>
    private void PostBlock(SampleBlock block)
    {
        while (!input!.TryPost(block) && !subscription.IsDisposed)
            Thread.Sleep(RetryInterval);
    }

    private void ReportWarning(string warning)
    {
        logger.SourceWarning(bed, warning);
        input?.ReportSourceError(warning);
    }
}
