using System.CommandLine;
using Biosignal.Signals;
using Biosignal.Training;
using Biosignal.Training.Fetching;

namespace Biosignal.Cli.Models;

internal static class DataCommand
{
    private const string Example = "Example: biosignal data fetch mitdb --out data";

    public static Command Create()
    {
        var name = new Argument<string>("NAME") { Description = $"One of {DatabaseFetcher.DatabaseNames}." };
        var outputDirectory = new Option<string>("--out")
        {
            HelpName = "DIR",
            Description = "The files go into DIR/NAME (default data).",
        };
        var mirrorUrl = new Option<string>("--from")
        {
            HelpName = "URL",
            Description = $"A mirror of {DatabaseFetcher.PhysioNetUrl}",
        };
        var noSignals = new Option<bool>("--no-signals")
        {
            Description = "Leave out the waveforms (.dat), where beat times and labels are enough.",
        };
        var fetchCommand = new Command(
            "fetch",
            $"Download a PhysioNet database and check its checksums. Run it again to resume.\n{Example}")
        {
            name,
            outputDirectory,
            mirrorUrl,
            noSignals,
        };
        fetchCommand.SetAction(parsed =>
            FetchDatabase(
                parsed.GetRequiredValue(name),
                parsed.GetValue(outputDirectory) ?? "data",
                parsed.GetValue(mirrorUrl) ?? DatabaseFetcher.PhysioNetUrl,
                !parsed.GetValue(noSignals)));
        return new Command("data", $"Get public recordings to train and test on.\n{Example}") { fetchCommand };
    }

    private static void FetchDatabase(string database, string parentDirectory, string mirrorUrl, bool withSignals)
    {
        if (!Uri.TryCreate(mirrorUrl, UriKind.Absolute, out var baseUri) || baseUri.Scheme is not ("http" or "https"))
            throw new InputException($"--from must be an http or https URL; found '{mirrorUrl}'.");

        string directory = Path.Combine(parentDirectory, database);
        using var http = new HttpClient();
        var (fileCount, downloadedCount) = ConsoleLog.RunWithLog(log =>
            new DatabaseFetcher(http, baseUri, log)
                .FetchAsync(database, directory, withSignals, CancellationToken.None)
                .GetAwaiter()
                .GetResult());
        Console.WriteLine($"{directory}: {fileCount} files verified, {downloadedCount} of them fetched now.");
        Console.WriteLine($"{DataCredits.GetCredit(database)}. {DataCredits.PhysioNetTerms}.");
    }
}
