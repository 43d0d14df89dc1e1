using Biosignal.Monitor.Settings;
using Biosignal.Recordings.Joining;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// Moves a discharged patient's files from the bed's directory to one that has the discharge's name. A file that
/// cannot be moved, as on Windows while another program has it open, is hidden from the bed's recording and moved
/// later. Thread-safe.
/// </summary>
internal sealed class RecordingArchiver(MonitorSettings settings, ILogger logger)
{
    private readonly Lock gate = new();
    private readonly string root = BdfRecorder.GetRecordingsDirectory(settings.DataDir);

    /// <summary>Archives all files of the current stay under <paramref name="dischargeName"/>.</summary>
    /// <exception cref="IOException">The bed's directory is not writable.</exception>
    public void ArchiveCurrentStay(string bed, string dischargeName)
    {
        lock (gate)
        {
            string directory = GetDirectory(bed);
            if (Directory.Exists(directory) && !TryRename(directory, GetDirectory(dischargeName)))
                ArchiveFiles(bed, directory, _ => dischargeName);
        }
    }

    /// <summary>Applies discharges that another node made. Each stream's files go to the stream's own stay.</summary>
    /// <param name="bed">The bed's id.</param>
    /// <param name="knownStay">The number of discharges that this node knew of before.</param>
    /// <param name="discharges">All of the bed's discharges, oldest first.</param>
    /// <exception cref="IOException">The bed's directory is not writable.</exception>
    public void ArchiveEndedStays(string bed, int knownStay, Discharge[] discharges)
    {
        lock (gate)
        {
            string directory = GetDirectory(bed);
            if (discharges is [] || !Directory.Exists(directory))
                return;

            // Edits, and files of earlier releases, are not listed. They belong to the directory's latest stay, which
            // is later than knownStay if another node shares the directory.
            var stays = StreamList.Read(directory).ToDictionary(entry => entry.Stream, entry => entry.Stay);
            int archivedCount =
                Array.FindLastIndex(discharges, discharge => Directory.Exists(GetDirectory(discharge.Name))) + 1;
            int latestStay = stays.Values.Append(knownStay).Append(archivedCount).Max();
            ArchiveFiles(bed, directory, name => discharges
                .ElementAtOrDefault(stays.GetValueOrDefault(BedFile.ParseName(name).Stream ?? "", latestStay))?.Name);
        }
    }

    public void RetryPendingMoves()
    {
        foreach (string directory in Directory.Exists(root) ? Directory.GetDirectories(root) : [])
        {
            if (!File.Exists(Path.Combine(directory, PendingMoves.FileName)))
                continue;

            lock (gate)
                ArchiveFiles(Path.GetFileName(directory), directory, _ => null);
        }
    }

    private static bool TryRename(string directory, string archiveDirectory)
    {
        // A file that awaits its move belongs to an earlier patient.
        if (PendingMoves.Read(directory).Count > 0)
            return false;

        try
        {
            Directory.Move(directory, archiveDirectory);
            return true;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private string GetDirectory(string name) => BedDirectoryNames.ResolvePath(Path.Combine(root, name));

    /// <summary>
    /// Moves each file that is pending, or for which <paramref name="getArchiveName"/> returns a name.
    /// </summary>
    private void ArchiveFiles(string bed, string directory, Func<string, string?> getArchiveName)
    {
        var pendingMoves = PendingMoves.Read(directory);
        var failedMoves = new Dictionary<string, string>();
        var archiveDirectories = new Dictionary<string, string>();
        bool hasOtherFiles = false;
        foreach (string path in Directory.GetFileSystemEntries(directory))
        {
            string name = Path.GetFileName(path);
            if (name is StreamList.FileName or PendingMoves.FileName)
                continue;

            if ((pendingMoves.GetValueOrDefault(name) ?? getArchiveName(name)) is not { } archiveName)
            {
                hasOtherFiles = true;
                continue;
            }

            try
            {
                if (!archiveDirectories.TryGetValue(archiveName, out string? archiveDirectory))
                    archiveDirectories[archiveName] = archiveDirectory = CreateArchive(directory, archiveName);

                // Directory.Move also moves a file.
                Directory.Move(path, Path.Combine(archiveDirectory, name));
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                failedMoves[name] = archiveName;
                if (!pendingMoves.ContainsKey(name))
                    logger.ArchivingDeferred(bed, name, e);
            }
        }

        PendingMoves.Write(directory, failedMoves);
        if (failedMoves.Count == 0 && !hasOtherFiles)
            File.Delete(Path.Combine(directory, StreamList.FileName));
    }

    private string CreateArchive(string bedDirectory, string name)
    {
        string directory = BedDirectoryNames.CreateDirectory(Path.Combine(root, name), PrivateFiles.CreateDirectory);
        string listPath = Path.Combine(bedDirectory, StreamList.FileName);
        if (File.Exists(listPath) && !File.Exists(Path.Combine(directory, StreamList.FileName)))
            File.Copy(listPath, Path.Combine(directory, StreamList.FileName));
        return directory;
    }
}
