using System.Security.Cryptography;
using System.Text;
using Biosignal.Signals;
using Biosignal.Training.Fetching;

namespace Biosignal.Training.Tests.Fetching;

public sealed class DatabaseFetcherTests : IDisposable
{
    private readonly TempDirectory directory = new();
    private readonly FakeHttpServer server = new();
    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false });
    private readonly byte[] signalBytes = new byte[10_000];

    public DatabaseFetcherTests()
    {
        new Random(1).NextBytes(signalBytes);
        server.Files["100.dat"] = signalBytes;
        server.Files["100.hea"] = "100 1 360"u8.ToArray();
        PublishManifest("100.dat", "100.hea");
    }

    private IEnumerable<int> SignalOffsets =>
        server.Requests
            .Where(request => request.Path == "/files/mitdb/1.0.0/100.dat")
            .Select(request => request.RangeStart);

    public void Dispose()
    {
        http.Dispose();
        server.Dispose();
        directory.Dispose();
    }

    [Fact]
    public async Task FetchAsync_SecondRun_DownloadsOnlyCorruptFiles()
    {
        Assert.Equal((2, 2), await FetchAsync());
        Assert.Equal((2, 0), await FetchAsync());
        File.WriteAllText(directory["mitdb/100.dat"], "damaged");

        Assert.Equal((2, 1), await FetchAsync());
        Assert.Equal(signalBytes, File.ReadAllBytes(directory["mitdb/100.dat"]));
    }

    [Fact]
    public async Task FetchAsync_InterruptedTransfer_ResumesWithinAndAcrossRuns()
    {
        server.MaxBodyBytes = 2000;

        await Assert.ThrowsAsync<IOException>(() => FetchAsync());
        Assert.False(File.Exists(directory["mitdb/100.dat"]));
        await FetchAsync();

        Assert.Equal([0, 2000, 4000, 6000, 8000], SignalOffsets);
        Assert.Equal(signalBytes, File.ReadAllBytes(directory["mitdb/100.dat"]));
    }

    [Fact]
    public async Task FetchAsync_StalledTransfer_TimesOutAndResumes()
    {
        server.MaxBodyBytes = 6000;
        server.Stalls = true;

        await FetchAsync(stallTimeout: TimeSpan.FromSeconds(3));

        Assert.Equal(signalBytes, File.ReadAllBytes(directory["mitdb/100.dat"]));
    }

    [Theory]
    [InlineData(3000, false)]
    [InlineData(3000, true)]
    [InlineData(20_000, false)]
    public async Task FetchAsync_CorruptPartialFile_IsReplaced(int partialLength, bool ignoresRanges)
    {
        server.IgnoresRanges = ignoresRanges;
        Directory.CreateDirectory(directory["mitdb"]);
        File.WriteAllBytes(directory["mitdb/100.dat.part"], new byte[partialLength]);

        await FetchAsync();

        Assert.Equal(signalBytes, File.ReadAllBytes(directory["mitdb/100.dat"]));
        Assert.Empty(Directory.GetFiles(directory["mitdb"], "*.part"));
    }

    [Fact]
    public async Task FetchAsync_ChecksumMismatch_ThrowsAndDoesNotCreateFile()
    {
        server.Files["100.dat"] = new byte[10];

        Assert.Matches(
            "100.dat: SHA-256 checksum",
            (await Assert.ThrowsAsync<IOException>(() => FetchAsync())).Message);
        Assert.False(File.Exists(directory["mitdb/100.dat"]));
    }

    [Fact]
    public async Task FetchAsync_FileNotFound_DoesNotRetry()
    {
        server.Files.Remove("100.dat");

        Assert.Matches("100.dat.*404", (await Assert.ThrowsAsync<IOException>(() => FetchAsync())).Message);
        Assert.Single(SignalOffsets);
    }

    [Fact]
    public async Task FetchAsync_NestedPathsAndNoSignals_DownloadsOnlyTopLevelNonSignalFiles()
    {
        PublishManifest("100.hea", "100.dat", "../100.hea", "old/100.hea");

        Assert.Equal((1, 1), await FetchAsync(withSignals: false));
        Assert.Equal(
            ["100.hea", "SHA256SUMS.txt"],
            Directory.GetFiles(directory.Path, "*", SearchOption.AllDirectories).Select(Path.GetFileName).Order());
    }

    [Fact]
    public async Task FetchAsync_HtmlManifestOrUnknownDatabase_Throws()
    {
        server.Files["SHA256SUMS.txt"] = "<html>Please log in</html>"u8.ToArray();

        Assert.Contains("checksum manifest", (await Assert.ThrowsAsync<IOException>(() => FetchAsync())).Message);
        Assert.Contains("supports mitdb", (await Assert.ThrowsAsync<InputException>(() => FetchAsync("mit"))).Message);
    }

    private void PublishManifest(params string[] names) =>
        server.Files["SHA256SUMS.txt"] = Encoding.ASCII.GetBytes(
            string.Concat(
                names.Select(name =>
                    $"{Convert.ToHexStringLower(SHA256.HashData(server.Files[Path.GetFileName(name)]))} {name}\n")));

    private Task<(int Files, int Fetched)> FetchAsync(
        string database = "mitdb",
        bool withSignals = true,
        TimeSpan? stallTimeout = null) =>
        new DatabaseFetcher(http, server.Address, new InMemoryLog())
        {
            RetryDelay = TimeSpan.Zero,
            StallTimeout = stallTimeout ?? TimeSpan.FromMinutes(1),
        }.FetchAsync(database, directory["mitdb"], withSignals, CancellationToken.None);
}
