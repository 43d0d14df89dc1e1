using Biosignal.Monitor.Broker;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;

namespace Biosignal.Monitor.Hosting;

/// <summary>
/// Reports service health. The messages contain no bed id or path, because the endpoint is unauthenticated.
/// </summary>
internal sealed class HealthCheck(
    AlertJournal journal,
    EventPublisher publisher,
    Ward ward,
    WardSupervisor supervisor,
    IBroker broker,
    IEnumerable<IHealthSource> healthSources,
    StorageStatus storage,
    BdfRecorder? recorder = null)
{
    public IEnumerable<string> GetErrors()
    {
        if (!supervisor.IsAlive)
            yield return "the watchdog has stopped";
        if (!publisher.IsConnected)
            yield return "not connected to the broker";
        else if (broker.ErrorMessage is { } error)
            yield return error;
        if (journal.BrokerCursor.HasRejections)
            yield return "the broker refuses alerts";
        foreach (string sourceError in healthSources.SelectMany(source => source.GetErrors()))
            yield return sourceError;
        if (ward.Load.IsOverloaded)
            yield return "falling behind";
        if ((storage.DatabaseError ?? recorder?.ErrorMessage) is not null
            || recorder?.HasFailedFile == true)
        {
            yield return "storage is failing";
        }

        if (recorder?.DiskSpace is { Fault: null, Warning: not null })
            yield return "less than a day of disk space remains";
    }
}

/// <summary>A component, such as the cluster, that reports its own health errors.</summary>
internal interface IHealthSource
{
    IEnumerable<string> GetErrors();
}
