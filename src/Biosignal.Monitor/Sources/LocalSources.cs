using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using Biosignal.Signals;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Sources;

/// <summary>The registry of sources that this process reads itself, and their shared routines.</summary>
internal static class LocalSources
{
    /// <summary>Opens the bed's source, or returns null for an MQTT device.</summary>
    /// <exception cref="InputException">The source cannot be used, which fails startup.</exception>
    public static IBedSource? Open(BedSettings bed, ILogger logger) => bed.Source switch
    {
        BedSource.Serial => new SerialSource(bed, logger),
        BedSource.Replay => ReplaySource.Open(bed, logger),
        _ => null,
    };

    public static void ValidateSampleRates(string bed, IEnumerable<Channel> channels)
    {
        foreach (var channel in channels)
        {
            if (SamplePayload.GetRateError(channel.Kind, channel.RateHz) is { } error)
                throw new InputException($"bed {bed}, channel '{channel.Name}': {error}.");
        }
    }

    /// <summary>Ends the stream of a source that has completed, or failed with <paramref name="error"/>.</summary>
    public static void CompleteSource(this BedInput input, string bed, Exception? error, ILogger logger)
    {
        if (error is not null)
        {
            logger.SourceFailed(bed, error.Message);
            input.ReportSourceError(error.Message);
        }

        input.EndStream("the source has ended");
    }
}
