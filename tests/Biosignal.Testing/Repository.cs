namespace Biosignal.Testing;

public static class Repository
{
    private static readonly string Root = FindRoot();

    public static string GetPath(params string[] pathSegments) => Path.Combine([Root, .. pathSegments]);

    private static string FindRoot()
    {
        var directory = new DirectoryInfo(AppContext.BaseDirectory);
        while (directory is not null && !File.Exists(Path.Combine(directory.FullName, "Biosignal.Stream.sln")))
            directory = directory.Parent;
        return directory?.FullName
            ?? throw new DirectoryNotFoundException(
                $"Biosignal.Stream.sln was not found in '{AppContext.BaseDirectory}' or any parent directory.");
    }
}
