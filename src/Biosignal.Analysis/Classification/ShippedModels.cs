using System.Collections.Concurrent;
using Biosignal.Learning;

namespace Biosignal.Analysis.Classification;

/// <summary>The model files embedded in this assembly, each parsed on first use.</summary>
internal static class ShippedModels
{
    private const string Prefix = "models/";
    private const string Suffix = ".json";

    // Lazy, so that beds that start concurrently parse each file only once.
    private static readonly ConcurrentDictionary<string, Lazy<Model?>> Cache = new();

    /// <summary>The file names without extension. A task's default model file is named after the task.</summary>
    public static IEnumerable<string> FileNames => typeof(ShippedModels).Assembly.GetManifestResourceNames()
        .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
        .Select(name => name[Prefix.Length..^Suffix.Length])
        .Order(StringComparer.Ordinal);

    public static Model? GetByFileName(string fileName) =>
        Cache.GetOrAdd(fileName, static name => new Lazy<Model?>(() => ParseResource(name))).Value;

    /// <summary>Finds a model by its file name or by the model name written to events; null if there is none.</summary>
    public static Model? FindByName(string name) =>
        FileNames.Contains(name)
            ? GetByFileName(name)
            : FileNames.Select(GetByFileName).FirstOrDefault(model => model?.Name == name);

    private static Model? ParseResource(string fileName)
    {
        using var stream = typeof(ShippedModels).Assembly.GetManifestResourceStream(Prefix + fileName + Suffix);
        return stream is null ? null : Model.Load(stream, $"The shipped model {fileName}");
    }
}
