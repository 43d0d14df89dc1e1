using System.Text.Json;
using System.Text.Json.Nodes;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class BedDirectoryTests
{
    [Fact]
    public async Task Record_ReservedAndCaseVariantIds_UsesPortableDirectoriesAndServesThemById()
    {
        using var directory = new TempDirectory();
        string[] beds = ["COM3", "Bed-1", "bed-1"];
        string settings = JsonSerializer.Serialize(new
        {
            Storage = new { MinFreeMegabytes = 0 },
            Beds = beds.Select(id => new { Id = id, Replay = Repository.GetPath("replay-data/mitdb-208.hea") }),
        });
        using var monitor = await MonitorProcess.StartAsync(directory, settings);
        string recordings = directory["data/recordings"];
        await Polling.WaitUntilAsync(
            () => Directory.Exists(recordings)
                && Directory.GetFiles(recordings, "*.bdf", SearchOption.AllDirectories).Length >= beds.Length,
            () => string.Join('\n', monitor.Child.Errors));

        string[] names = [.. Directory.GetDirectories(recordings).Select(path => Path.GetFileName(path))];
        Assert.Equal(beds.Length, names.Distinct(StringComparer.OrdinalIgnoreCase).Count());
        Assert.Contains("COM3+7", names);

        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        foreach (string bed in beds)
        {
            Assert.Contains($"\"{bed}\"", (await monitor.GetAsync("api/review")).Text, StringComparison.Ordinal);
            using var response =
                await http.PostAsJsonAsync(new Uri($"{monitor.DashboardUrl}api/beds/{bed}/discharge"), new { });
            response.EnsureSuccessStatusCode();
            var discharge = JsonNode.Parse((await monitor.GetAsync($"api/beds/{bed}/control")).Text)!["discharges"]![0];
            Assert.Equal(200, (await monitor.GetAsync($"api/review/{discharge!["name"]}")).Status);
        }
    }
}
