using Xunit;

namespace Biosignal.Testing;

/// <summary>Locates a test's datasets and programs, or skips the test with the reason.</summary>
public static class TestPrerequisites
{
    public static string RequireDataset(params string[] pathSegments)
    {
        string? root = Environment.GetEnvironmentVariable("BIOSIGNAL_DATA");
        Assert.SkipWhen(string.IsNullOrEmpty(root), "BIOSIGNAL_DATA (the reference data directory) is not set.");
        string path = Path.GetFullPath(Path.Combine([root, .. pathSegments]));
        Assert.SkipUnless(Path.Exists(path), $"'{Path.Combine(pathSegments)}' was not found in BIOSIGNAL_DATA.");
        return path;
    }

    public static string RequireProgram(params string[] names)
    {
        string[] searchDirectories =
        [
            .. (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator),
            "/usr/sbin",
        ];
        string? programPath = names
            .SelectMany(name => searchDirectories.Select(directory => Path.Combine(directory, name)))
            .FirstOrDefault(File.Exists);
        Assert.SkipWhen(programPath is null, $"{names[0]} is not installed.");
        return programPath;
    }
}
