using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Sources;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Hosting;

/// <summary>
/// Opens and validates the configured resources outside the data directory: models, broker, ports and recordings.
/// </summary>
internal sealed class MonitorInputs : IDisposable
{
    private readonly Dictionary<string, IBedSource> sources = [];

    public MonitorInputs(MonitorSettings settings, ILogger logger)
    {
        SharedOptions = new AnalysisOptions { Models = ModelSet.Load(settings.Models) };
        ExternalBrokerAddress = settings.Mqtt.Broker is { } url ? settings.Mqtt.CreateBrokerAddress(url) : null;
        try
        {
            foreach (var bed in settings.Beds)
            {
                if (LocalSources.Open(bed, logger) is { } source)
                    sources.Add(bed.Id, source);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The analysis options common to all beds.</summary>
    public AnalysisOptions SharedOptions { get; }

    public BrokerAddress? ExternalBrokerAddress { get; }

    /// <summary>The local sources, by bed id.</summary>
    public IReadOnlyDictionary<string, IBedSource> Sources => sources;

    public void Dispose() => sources.Values.ToList().ForEach(source => source.Dispose());
}
