using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Signals;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Hosting;

/// <summary>
/// Reloads the settings file when it changes. Polls, because mounted directories often raise no change notifications.
/// </summary>
internal sealed class SettingsReloader(
    SettingsSource source,
    ILogger logger,
    ThrottledLog log,
    LiveSettings liveSettings,
    Ward ward)
    : IHostedService,
        IDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(1);

    private PeriodicWorker? worker;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        worker = new PeriodicWorker("reading the settings", PollInterval, log, _ => Reload());
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        Dispose();
        return Task.CompletedTask;
    }

    public void Dispose() => worker?.Dispose();

    public void Reload()
    {
        try
        {
            if (source.ReadIfChanged() is { } settings)
                ApplySettings(settings);
        }
        catch (InputException e)
        {
            logger.SettingsRejected(e.Message);
        }
    }

    private void ApplySettings(MonitorSettings settings)
    {
        var previousLimits = ward.Beds.Select(bed => (bed, bed.Limits)).ToList();
        string[] restartKeys = liveSettings.Update(settings);
        foreach (var (bed, limits) in previousLimits)
            bed.RecordLimitChanges(limits, "the settings file");
        logger.SettingsReloaded();
        if (restartKeys.Length > 0)
            logger.SettingsNeedRestart(string.Join(", ", restartKeys));
    }
}
