using Biosignal.Signals;

namespace Biosignal.Dashboard.Tests;

/// <summary>
/// Runs <c>biosignal review</c> on a data directory with one bed that has ventricular beats and an asystole at 100 s.
/// </summary>
internal sealed class ReviewFixture : IDisposable
{
    public static readonly DateTimeOffset StartTime = new(2026, 3, 1, 22, 0, 0, TimeSpan.Zero);

    public static readonly SyntheticEcg Ecg = new()
    {
        Seconds = 180,
        HeartRate = t => t is > 100 and < 108 ? 0 : 60,
        IsVentricular = beat => beat % 20 == 19,
    };

    private ChildProcess? process;

    public TempDirectory RootDirectory { get; } = new();

    public string BedDirectoryPath => RootDirectory["data/recordings/bed-1"];

    public HttpClient Http { get; } = new(new HttpClientHandler { UseProxy = false });

    public static (Channel Channel, float[] Samples)[] Leads =>
    [
        (Ecg.Channel with { Name = "II" }, Ecg.GenerateSamples()),
        (Ecg.Channel with { Name = "V5" }, (Ecg with { RWaveMv = 0.8 }).GenerateSamples()),
    ];

    public async Task<string> StartServerAsync(params object[] options)
    {
        BedDirectory.WriteRecording(BedDirectoryPath, StartTime, Leads);
        process = ChildProcess.StartBiosignal([
            "review", RootDirectory["data"], "--http-port", 0, "--zone", "UTC", .. options,
        ]);
        string address = (await process.WaitForLineAsync("Review:")).Split(' ')[1];
        Http.BaseAddress = new Uri(address);
        return address;
    }

    public void Dispose()
    {
        Http.Dispose();
        process?.Dispose();
        RootDirectory.Dispose();
    }
}
