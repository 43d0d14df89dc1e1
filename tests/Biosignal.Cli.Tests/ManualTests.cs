using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Biosignal.Cli.Tests;

/// <summary>Validates NOTICE and the manual's links.</summary>
public sealed partial class ManualTests
{
    [Fact]
    public void Notice_ShippedModels_ListsEachUnderAllItsDatasets()
    {
        string[] entries = File.ReadAllText(Repository.GetPath("NOTICE")).Split("\n\n");
        string[] models = Directory.GetFiles(Repository.GetPath("src", "Biosignal.Analysis", "Models"), "*.json");
        Assert.NotEmpty(models);
        foreach (string file in models)
        {
            string model = Path.GetFileNameWithoutExtension(file);
            var sources =
                DataSourceRegex().Matches((string)JsonNode.Parse(File.ReadAllText(file))!["training"]!["data"]!);
            Assert.NotEmpty(sources);
            Assert.All(sources, source => Assert.True(
                entries.Any(entry =>
                    entry.Split("Models:") is [var title, var names]
                    && title.Contains(source.Value, StringComparison.Ordinal)
                    && names.Split(' ', ',', '\n').Contains(model)),
                $"NOTICE does not list {model} under {source.Value}."));
        }
    }

    [Fact]
    public void LocalLinks_AllPages_ResolveToFileAndHeading()
    {
        string[] pages =
        [
            .. Directory.GetFiles(Repository.GetPath(), "*.md"),
            .. Directory.GetFiles(Repository.GetPath("docs"), "*.md", SearchOption.AllDirectories),
            Repository.GetPath("replay-data", "README.md"),
        ];
        var brokenLinks =
            from page in pages
            from link in LocalLinkRegex().Matches(File.ReadAllText(page))
            where !LinkTargetExists(page, link.Groups["path"].Value, link.Groups["anchor"].Value)
            select $"{Path.GetFileName(page)}: {link.Value}";
        Assert.False(brokenLinks.Any(), string.Join('\n', brokenLinks));
    }

    private static bool LinkTargetExists(string page, string path, string anchor)
    {
        string target = path == "" ? page : Path.Combine(Path.GetDirectoryName(page)!, path);
        return Path.Exists(target)
            && (anchor == "" || File.ReadLines(target).Any(line => line.StartsWith('#') && ToAnchor(line) == anchor));
    }

    private static string ToAnchor(string heading) =>
        PunctuationRegex().Replace(heading.ToLowerInvariant(), "").Trim().Replace(' ', '-');

    // Matches a citation, or the name of a dataset that has none.
    [GeneratedRegex(@"(?<=\()[^();]+ \d{4}|\w+2db|NeuroTechX")]
    private static partial Regex DataSourceRegex();

    [GeneratedRegex(@"\]\((?<path>[^):#\s]*)(#(?<anchor>[^)]+))?\)")]
    private static partial Regex LocalLinkRegex();

    [GeneratedRegex(@"[^\w -]")]
    private static partial Regex PunctuationRegex();
}
