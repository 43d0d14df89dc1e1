using System.Text.Json.Nodes;

namespace Biosignal.Testing;

/// <summary>A temporary copy of the files that an earlier release stored.</summary>
public sealed class StoredFixture : IDisposable
{
    private readonly TempDirectory copy = new();

    /// <param name="name">The directory under Biosignal.Cli.Tests/Stored.</param>
    public StoredFixture(string name)
    {
        string source = Repository.GetPath("tests", "Biosignal.Cli.Tests", "Stored", name);
        foreach (string file in Directory.EnumerateFiles(source, "*", SearchOption.AllDirectories))
        {
            string target = copy[Path.GetRelativePath(source, file)];
            Directory.CreateDirectory(Path.GetDirectoryName(target)!);
            File.Copy(file, target);
        }
    }

    public string this[string relativePath] => copy[relativePath];

    /// <summary>Returns a response that the release itself gave for these files.</summary>
    public JsonNode ReadExpected(string name) => JsonNode.Parse(File.ReadAllText(copy[$"expected/{name}.json"]))!;

    public void Dispose() => copy.Dispose();
}
