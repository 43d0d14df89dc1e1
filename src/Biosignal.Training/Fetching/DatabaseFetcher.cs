using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using Biosignal.Signals;

namespace Biosignal.Training.Fetching;

/// <summary>
/// Downloads a PhysioNet database. A file is renamed to its final name only after its checksum is verified, so a second
/// run resumes an interrupted one.
/// </summary>
/// <param name="http">The HTTP client; its timeout applies to each response's headers.</param>
/// <param name="baseUri">The base URL, which serves NAME/1.0.0/ for each database.</param>
/// <param name="log">Receives progress, and warnings about corrupt files.</param>
internal sealed class DatabaseFetcher(HttpClient http, Uri baseUri, ITrainingLog log)
{
    public const string PhysioNetUrl = "https://physionet.org/files/";
    public const string DatabaseNames = "mitdb, slpdb, svdb, afdb, apnea-ecg, nstdb, cudb";

    private const string ManifestName = "SHA256SUMS.txt";
    private const int HashDigits = 64;
    private const int MaxAttempts = 4;
    private const int MaxParallelFiles = 4;

    /// <summary>The maximum time without received data before a transfer is retried.</summary>
    public TimeSpan StallTimeout { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>The delay before the second attempt; it increases linearly for later attempts.</summary>
    public TimeSpan RetryDelay { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Returns the number of verified files in <paramref name="directory"/>, and the number downloaded by this call.
    /// </summary>
    public async Task<(int Files, int Fetched)> FetchAsync(
        string database,
        string directory,
        bool withSignals,
        CancellationToken cancellationToken)
    {
        if (!DatabaseNames.Split(", ").Contains(database))
            throw new InputException($"Unknown database '{database}'; data fetch supports {DatabaseNames}.");

        var databaseUri = new Uri($"{baseUri.AbsoluteUri.TrimEnd('/')}/{database}/1.0.0/");
        var manifestUri = new Uri(databaseUri, ManifestName);
        string manifest = "";
        await RunWithRetryAsync(
            manifestUri,
            async () => manifest = await http.GetStringAsync(manifestUri, cancellationToken),
            cancellationToken);
        var files = ParseManifest(manifest, manifestUri)
            .Where(file => withSignals || !file.Name.EndsWith(".dat", StringComparison.Ordinal))
            .ToList();
        Directory.CreateDirectory(directory);

        int completedCount = 0, downloadedCount = 0;
        string stage = $"Fetching {database}";
        log.ReportProgress(stage, 0, files.Count);
        await Parallel.ForEachAsync(
            files,
            new ParallelOptions { MaxDegreeOfParallelism = MaxParallelFiles, CancellationToken = cancellationToken },
            async (file, workerToken) =>
            {
                string path = Path.Combine(directory, file.Name);
                var uri = new Uri(databaseUri, Uri.EscapeDataString(file.Name));
                if (!HasChecksum(path, file.Hash))
                {
                    if (File.Exists(path))
                        log.Warn($"{path} does not match the published checksum; downloading it again.");
                    await RunWithRetryAsync(
                        uri,
                        () => DownloadFileAsync(uri, path, file.Hash, workerToken),
                        workerToken);
                    Interlocked.Increment(ref downloadedCount);
                }

                log.ReportProgress(stage, Interlocked.Increment(ref completedCount), files.Count);
            });
        await File.WriteAllTextAsync(Path.Combine(directory, ManifestName), manifest, cancellationToken);
        return (files.Count, downloadedCount);
    }

    /// <summary>
    /// Returns the manifest's top-level files. Subdirectories contain manuals and older copies of the records, and
    /// rejecting path separators also prevents path traversal.
    /// </summary>
    private static List<(string Name, string Hash)> ParseManifest(string manifest, Uri uri)
    {
        string[] lines = manifest.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        if (lines.Length == 0
            || !lines.All(line =>
                line.Length > HashDigits + 1
                && line[HashDigits] == ' '
                && line[..HashDigits].All(char.IsAsciiHexDigit)))
        {
            throw new IOException($"{uri} is not a valid SHA-256 checksum manifest.");
        }
        return [
            .. lines
                .Select(line => (Name: line[HashDigits..].TrimStart(' ', '*'), Hash: line[..HashDigits]))
                .Where(file =>
                    file.Name is [not '.', ..] and not ManifestName
                    && file.Name.All(character => !char.IsControl(character) && character is not ('/' or '\\' or ':')))
                .DistinctBy(file => file.Name),
        ];
    }

    private static bool HasChecksum(string path, string hash)
    {
        if (!File.Exists(path))
            return false;
        using var file = File.OpenRead(path);
        return Convert.ToHexString(SHA256.HashData(file)).Equals(hash, StringComparison.OrdinalIgnoreCase);
    }

    private async Task DownloadFileAsync(Uri uri, string path, string hash, CancellationToken cancellationToken)
    {
        string partialPath = path + ".part";
        if (!HasChecksum(partialPath, hash))
            await ResumeDownloadAsync(uri, partialPath, cancellationToken);
        if (!HasChecksum(partialPath, hash))
        {
            File.Delete(partialPath);
            throw new InvalidDataException($"SHA-256 checksum mismatch (expected {hash}).");
        }

        File.Move(partialPath, path, overwrite: true);
    }

    private async Task ResumeDownloadAsync(Uri uri, string partialPath, CancellationToken cancellationToken)
    {
        await using var file = new FileStream(partialPath, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        using var request = new HttpRequestMessage(HttpMethod.Get, uri)
        {
            Headers = { Range = file.Length > 0 ? new RangeHeaderValue(file.Length, null) : null },
        };
        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellationToken);

        // The partial file is at least full length but corrupt; the checksum verification will delete it.
        if (response.StatusCode == HttpStatusCode.RequestedRangeNotSatisfiable)
            return;
        response.EnsureSuccessStatusCode();
        file.SetLength(response.StatusCode == HttpStatusCode.PartialContent ? file.Length : 0);
        file.Seek(0, SeekOrigin.End);

        await using var body = await response.Content.ReadAsStreamAsync(cancellationToken);
        using var stallTimeoutSource = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        byte[] buffer = new byte[1 << 16];
        int bytesRead;
        do
        {
            stallTimeoutSource.CancelAfter(StallTimeout);
            try
            {
                bytesRead = await body.ReadAsync(buffer, stallTimeoutSource.Token);
            }
            catch (IOException e)
            {
                // Distinguishes a network error from a disk error, such as a full disk, which a retry cannot fix.
                throw new HttpRequestException("Connection lost while reading the response body.", e);
            }

            await file.WriteAsync(buffer.AsMemory(0, bytesRead), cancellationToken);
        }
        while (bytesRead > 0);
    }

    private async Task RunWithRetryAsync(Uri uri, Func<Task> transfer, CancellationToken cancellationToken)
    {
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                await transfer();
                return;
            }
            catch (Exception e)
                when (e is HttpRequestException or InvalidDataException or OperationCanceledException
                    && !cancellationToken.IsCancellationRequested)
            {
                bool isPermanent =
                    e is HttpRequestException
                    {
                        StatusCode: < HttpStatusCode.InternalServerError and not HttpStatusCode.TooManyRequests
                    };
                if (isPermanent || attempt == MaxAttempts)
                {
                    throw new IOException(
                        $"Could not fetch {uri}: "
                        + $"{(e is OperationCanceledException ? "The transfer timed out" : e.Message.TrimEnd('.'))}. "
                        + $"Downloaded data is retained; run the command again to resume.",
                        e);
                }
            }

            await Task.Delay(RetryDelay * attempt, cancellationToken);
        }
    }
}
