using System.Diagnostics;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Wards;

/// <summary>Archives a discharged patient's history and recordings. Nothing is deleted.</summary>
internal sealed class BedDischarge(
    MonitorSettings settings,
    AlertJournal journal,
    RecordingArchiver archiver,
    TimeProvider time,
    BdfRecorder? recorder = null)
{
    // Closing the files takes about 0.5 s. The watchdog keeps running, so a longer wait raises no-data.
    private static readonly TimeSpan CloseTimeout = TimeSpan.FromSeconds(8);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(10);

    /// <summary>
    /// Waits until the ended stream's files are closed, archives them and returns the archive's name.
    /// </summary>
    /// <exception cref="IOException">The recordings cannot be archived.</exception>
    public async Task<string> ArchiveRecordingsAsync(string bed, Func<string> createName)
    {
        string directory = Path.Combine(BdfRecorder.GetRecordingsDirectory(settings.DataDir), bed);
        var stopwatch = Stopwatch.StartNew();
        while (recorder?.IsWritingTo(directory) == true)
        {
            if (stopwatch.Elapsed > CloseTimeout)
                throw new IOException("timed out closing the bed's recording; the patient was not discharged.");

            recorder.Wake();
            await Task.Delay(PollInterval);
        }

        string name = createName();
        archiver.ArchiveCurrentStay(bed, name);
        return name;
    }

    /// <summary>Creates the record that ends the stay after its last alert.</summary>
    public Discharge CreateRecord(string name, string userName) =>
        new(name, time.GetUtcNow(), userName, journal.LastSeq);
}
