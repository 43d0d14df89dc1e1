using System.Text.Json.Nodes;
using Biosignal.Monitor.Hosting;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Signals;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Biosignal.Dashboard.Tests;

/// <summary>Hosts the full service in-process on free loopback ports. Tests post blocks to its beds directly.</summary>
internal sealed class TestMonitor : IAsyncDisposable
{
    public const string Password = "p\u00e4ss:word";

    private readonly TempDirectory dataDirectory = new();
    private readonly OffsetTimeProvider clock = new();
    private MonitorSettings settings;

    private TestMonitor(HttpSettings http) =>
        settings = new()
        {
            DataDir = dataDirectory.Path,
            Http = http,
            Mqtt = new() { Port = 0 },
            Ward = new() { NoDataSeconds = 120 },
            Storage = new() { Record = false, MinFreeMegabytes = 0 },
            Logging = new() { Level = LogLevel.None },
        };

    public MonitorHost Service { get; private set; } = null!;

    public Ward Ward => Service.Ward;

    public HistoryReader History => Service.Services.GetRequiredService<HistoryReader>();

    public string Address => Service.DashboardAddress;

    public HttpClient Http { get; } = new(new HttpClientHandler { AllowAutoRedirect = false, UseProxy = false });

    public static HttpSettings CreateSettingsWithUser(string password = Password) =>
        new() { Port = 0, Users = [new() { Name = "nurse", Password = new(password) }] };

    public static async Task<TestMonitor> StartAsync(
        HttpSettings? http = null,
        IEnumerable<string>? beds = null,
        bool isSecure = false,
        string? replay = null)
    {
        var monitor = new TestMonitor(http ?? new() { Port = 0 });
        monitor.settings = monitor.settings with { Beds = [.. (beds ?? []).Select(id => new BedSettings { Id = id })] };
        if (replay is not null)
            monitor.settings = monitor.settings.WithBed(new() { Id = "r", Replay = replay }) with { Ward = new() };
        if (isSecure)
        {
            TestCertificate.WriteSelfSigned(monitor.dataDirectory, "own");
            var httpsSettings = monitor.settings.Http with
            {
                Certificate = monitor.dataDirectory["own.pem"],
                CertificateKey = monitor.dataDirectory["own.key"],
            };
            monitor.settings = monitor.settings with { Http = httpsSettings };
        }

        monitor.Service = await MonitorHost.StartAsync(monitor.settings, services =>
            services.AddSingleton<TimeProvider>(monitor.clock));
        monitor.Http.BaseAddress = new Uri(monitor.Address);
        return monitor;
    }

    public async Task RestartAsync(HttpSettings http, Func<Task>? whileStopped = null)
    {
        await Service.DisposeAsync();
        await (whileStopped?.Invoke() ?? Task.CompletedTask);
        Service = await MonitorHost.StartAsync(settings with { Http = http with { Port = Http.BaseAddress!.Port } });
    }

    /// <summary>
    /// Posts blocks to a bed and waits until it is idle. If <paramref name="advanceClock"/> is true, the clock advances
    /// by each block's duration, to simulate live input.
    /// </summary>
    public async Task PostBlocksAsync(string id, IEnumerable<SampleBlock> blocks, bool advanceClock = false)
    {
        var bed = Ward.AdmitBed(id, out _)!;
        Task WaitUntilIdleAsync() =>
            Polling.WaitUntilAsync(() => bed.Input.IsIdle, () => $"Bed '{id}' did not become idle.");
        foreach (var block in blocks)
        {
            if (advanceClock)
            {
                await WaitUntilIdleAsync();
                clock.Offset += TimeSpan.FromSeconds(block.Samples.Length / block.Channel.RateHz);
            }

            await Polling.WaitUntilAsync(() => bed.Input.TryPost(block), () => $"Bed '{id}' did not accept the block.");
        }

        await WaitUntilIdleAsync();
    }

    /// <summary>Posts an ECG that ends in an active asystole alarm, and returns the alarm's id.</summary>
    public async Task<string> TriggerAsystoleAsync(string bed)
    {
        await PostBlocksAsync(
            bed,
            new SyntheticEcg { Seconds = 24, HeartRate = t => t < 15 ? 70 : 0 }.GenerateBlocks());
        return Ward.GetSnapshot(bed)!.Alarms.Single(alarm => alarm.Alert.Kind == "asystole").Alert.Id;
    }

    public async Task<JsonNode> GetJsonAsync(string path) => (await Http.GetFromJsonAsync<JsonNode>(path))!;

    public async ValueTask DisposeAsync()
    {
        Http.Dispose();
        await Service.DisposeAsync();
        dataDirectory.Dispose();
    }

    private sealed class OffsetTimeProvider : TimeProvider
    {
        public TimeSpan Offset { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Offset;
    }
}
