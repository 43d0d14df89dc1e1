using System.Runtime.Versioning;
using Biosignal.Monitor.Settings;

namespace Biosignal.Monitor.Tests.Storage;

[UnsupportedOSPlatform("windows")]
public sealed class PermissionTests : IDisposable
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;
    private const UnixFileMode WorldReadable = OwnerOnly | UnixFileMode.OtherRead | UnixFileMode.OtherExecute;

    private static readonly MonitorSettings Recorded = new() { Storage = new() { MinFreeMegabytes = 0 } };

    private readonly TempDirectory directory = new();

    public PermissionTests() => Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no file modes.");

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Start_WorldReadableDirectory_CreatesOwnerOnlyData()
    {
        File.SetUnixFileMode(directory.Path, WorldReadable);
        using var ward = new TestWard(directory, Recorded);
        ward.SendSamples(0, 2500);
        await Polling.WaitUntilAsync(
            () => Directory.GetFiles(directory.Path, "*.bdf", SearchOption.AllDirectories)
                .Any(path => new FileInfo(path).Length > 2000),
            () => "No recording was written.");

        Assert.Contains(directory["alerts.db-wal"], GetEntries());
        Assert.All(GetEntries(), path => Assert.Equal(default, File.GetUnixFileMode(path) & ~OwnerOnly));
        Assert.Equal(WorldReadable, File.GetUnixFileMode(directory.Path));
    }

    [Fact]
    public void Start_WorldReadableData_RestrictsItToTheOwner()
    {
        using (var first = new TestWard(directory, Recorded))
            first.SendSamples(0, 2500);
        File.WriteAllText(directory["events.db.damaged-20300101T000000000Z"], "");
        string[] paths = GetEntries(SearchOption.TopDirectoryOnly);
        foreach (string path in paths)
            File.SetUnixFileMode(path, WorldReadable);

        using var second = new TestWard(directory, Recorded);

        Assert.Contains(directory["recordings"], paths);
        Assert.All(paths, path => Assert.Equal(OwnerOnly, File.GetUnixFileMode(path)));
    }

    private string[] GetEntries(SearchOption option = SearchOption.AllDirectories) =>
        [.. Directory.GetFileSystemEntries(directory.Path, "*", option).Except([directory["monitor.lock"]])];
}
