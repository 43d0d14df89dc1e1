using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// Raises and clears a bed's no-data and storage-failure alarms. Runs outside the bed's loop, so that a hung bed still
/// raises them. Thread-safe.
/// </summary>
internal sealed class TechnicalAlarms(
    BedAlarms alarms,
    Watchdog watchdog,
    AnalysisErrorState errorState,
    StorageStatus storage)
{
    private readonly Lock gate = new();
    private bool wasSuspended;

    public void Update(BedMode mode, BedStream? stream, StreamPosition now)
    {
        if (stream is { AnalysisException: null })
            errorState.ClearIfRecovered(stream.Age);

        string? recordingError = stream is null ? null : stream.RecordingError ?? storage.RecorderError;
        UpdateNoData(mode, stream, now);
        alarms.ClearUnconfirmedAlarms(stream?.Seconds ?? 0);
        alarms.SetStorageError(storage.DatabaseError ?? recordingError, stream is null ? null : storage.Warning, now);
    }

    /// <summary>Keeps no-data active if and only if the bed should be monitored and is not.</summary>
    public void UpdateNoData(BedMode mode, BedStream? stream, StreamPosition now)
    {
        lock (gate)
        {
            if (mode != BedMode.Monitoring)
            {
                wasSuspended = true;
                stream?.RecordPause();
                alarms.SetNoData(null, now, mode == BedMode.Standby ? "the bed is on standby" : "the replay is paused");
                return;
            }

            if (wasSuspended)
                watchdog.Reset(expectsSameChannels: true);
            wasSuspended = false;
            var cause = watchdog.CheckNoData(stream);
            alarms.SetNoData(errorState.ErrorMessage is { } failure ? new NoDataCause(failure) : cause, now);
        }
    }
}
