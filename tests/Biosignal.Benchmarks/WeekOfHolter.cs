using System.Diagnostics;
using System.Text.Json.Nodes;
using Biosignal.Testing;

namespace Biosignal.Benchmarks;

/// <summary>
/// Measures the built executable on seven days of two leads at 250 Hz, in hourly files. It starts separate processes,
/// because their peak memory is part of the result.
/// </summary>
internal static class WeekOfHolter
{
    private const int Hours = 7 * 24;
    private const int StripRequestCount = 50;

    private static readonly DateTimeOffset Start = new(2026, 3, 2, 9, 0, 0, TimeSpan.Zero);

    public static async Task RunAsync(string executablePath, string directory)
    {
        string bedDirectory = Path.Combine(directory, "week");
        if (!Directory.Exists(bedDirectory))
            GenerateRecordings(bedDirectory);

        string[] analyzeArguments = ["analyze", bedDirectory, "--out", Path.Combine(directory, "results")];
        MeasureProcess("A tenth, with its report", executablePath, [.. analyzeArguments, "--end", $"{Hours * 360}"]);
        MeasureProcess("The week, with its report", executablePath, analyzeArguments);
        File.Delete(Path.Combine(bedDirectory, "review.cache"));
        await MeasureReviewAsync("First review", executablePath, bedDirectory);
        await MeasureReviewAsync("Review once analysed", executablePath, bedDirectory);
    }

    /// <summary>Generates one day and repeats it seven times. The second lead is a scaled copy of the first.</summary>
    private static void GenerateRecordings(string bedDirectory)
    {
        for (int hour = 0; hour < 24; hour++)
        {
            int firstSecond = 3600 * hour;
            bool hasPause = hour == 17;
            var ecg = new SyntheticEcg
            {
                Seconds = 3600,
                Seed = hour,
                HeartRate = t => hasPause && t is > 600 and < 605 ? 0 : GetHeartRateAt(firstSecond + t),
                IsVentricular = beat => beat % 53 == 52,
            };
            float[] firstLead = ecg.GenerateSamples();
            float[] secondLead = Array.ConvertAll(firstLead, sample => 0.7f * sample);
            for (int fileHour = hour; fileHour < Hours; fileHour += 24)
            {
                BedDirectory.WriteRecording(
                    bedDirectory,
                    Start.AddHours(fileHour),
                    (ecg.Channel with { Name = "II" }, firstLead),
                    (ecg.Channel with { Name = "V5" }, secondLead));
            }
        }
    }

    /// <summary>Returns a circadian heart rate: highest in the afternoon and lowest at night.</summary>
    private static double GetHeartRateAt(double seconds) =>
        74 + (16 * Math.Sin(2 * Math.PI * seconds / 86_400)) + (5 * Math.Sin(seconds / 700));

    private static void MeasureProcess(string name, string executablePath, string[] arguments)
    {
        var stopwatch = Stopwatch.StartNew();
        using var process =
            Process.Start(new ProcessStartInfo(executablePath, arguments) { RedirectStandardOutput = true })!;
        string usage = "";

        // Resource usage is unavailable after a process exits, so it is polled.
        while (!process.WaitForExit(20))
            usage = FormatResourceUsage(process) ?? usage;
        if (process.ExitCode != 0)
            throw new InvalidOperationException($"'{name}' failed with exit code {process.ExitCode}.");
        Console.WriteLine($"{name}: {stopwatch.Elapsed.TotalSeconds:0.0} s, {usage}");
    }

    private static string? FormatResourceUsage(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64 is > 0 and var bytes
                ? $"{process.TotalProcessorTime.TotalSeconds:0.0} s of processor time, {bytes / 1_000_000} MB at most"
                : null;
        }
        catch (Exception e) when (e is InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            return null;
        }
    }

    private static async Task MeasureReviewAsync(string name, string executablePath, string bedDirectory)
    {
        string[] arguments = ["review", bedDirectory, "--http-port", "0"];
        using var process =
            Process.Start(new ProcessStartInfo(executablePath, arguments) { RedirectStandardError = true })!;
        try
        {
            string address = (await process.StandardError.ReadLineAsync())!.Split(' ')[1];
            using var http = new HttpClient(new HttpClientHandler { UseProxy = false })
            {
                BaseAddress = new Uri(address),
            };
            var stopwatch = Stopwatch.StartNew();
            while (JsonNode.Parse(await http.GetStringAsync("api/review/week")) is { } overview
                && overview["findings"] is null)
            {
                if (overview["failure"] is { } failure)
                    throw new InvalidOperationException(failure.ToString());
            }

            Console.WriteLine(
                $"{name}: the overview after {stopwatch.Elapsed.TotalSeconds:0.00} s, {FormatResourceUsage(process)}");
            Console.WriteLine($"  the overview again: {await MeasureRequestMsAsync(http, "api/review/week"):0} ms");
            var random = new Random(1);
            var latenciesMs = new List<double>();
            for (int i = 0; i < StripRequestCount; i++)
            {
                latenciesMs.Add(
                    await MeasureRequestMsAsync(
                        http,
                        $"api/review/week/signal?from={random.Next(3600 * Hours)}&seconds=10"));
            }
            Console.WriteLine(
                $"  ten seconds: median {latenciesMs.Order().ElementAt(StripRequestCount / 2):0} ms, longest "
                + $"{latenciesMs.Max():0} ms");
        }
        finally
        {
            process.Kill();
        }
    }

    private static async Task<double> MeasureRequestMsAsync(HttpClient http, string path)
    {
        var stopwatch = Stopwatch.StartNew();
        await http.GetStringAsync(path);
        return stopwatch.Elapsed.TotalMilliseconds;
    }
}
