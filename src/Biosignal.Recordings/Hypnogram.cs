using Biosignal.Recordings.Formats;

namespace Biosignal.Recordings;

/// <summary>Reads the scored sleep stages of a recording.</summary>
internal static class Hypnogram
{
    private const string StagePrefix = "Sleep stage ";

    /// <summary>
    /// Returns the "Sleep stage" annotations from the recording or from a sibling hypnogram file, relative to the
    /// recording's first sample. Each note contains only the stage, such as W, 2, N3, R or ?.
    /// </summary>
    public static List<Annotation> ReadStages(Recording recording)
    {
        var stages = ExtractStages(recording, 0);
        if (stages.Count > 0 || FindHypnogramFile(recording) is not { } path)
            return stages;

        using var hypnogram = Recording.Inspect(path);
        return ExtractStages(hypnogram, (hypnogram.Start - recording.Start)?.TotalSeconds ?? 0);
    }

    private static List<Annotation> ExtractStages(Recording recording, double offsetSeconds) =>
        [
            .. recording
                .ReadAnnotations()
                .Where(annotation => annotation.Note.StartsWith(StagePrefix, StringComparison.OrdinalIgnoreCase))
                .Select(annotation =>
                    annotation with
                    {
                        Seconds = annotation.Seconds + offsetSeconds,
                        Note = annotation.Note[StagePrefix.Length..].Trim(),
                    }),
        ];

    private static string? FindHypnogramFile(Recording recording)
    {
        // Sleep-EDF pairs SC4001E0-PSG with SC4001EC-Hypnogram: the last letter identifies the scorer.
        string name = recording.Name;
        string[] stems =
            name.EndsWith("-PSG", StringComparison.OrdinalIgnoreCase) && name.Length > 5
                ? [name[..^4], name[..^5] + "?"]
                : [name];
        string directory = Path.GetDirectoryName(Path.GetFullPath(recording.FilePath))!;
        var caseInsensitive = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive };
        return stems
            .SelectMany(stem => new[] { $"{stem}?hypnogram.?df", $"{stem}?sleepscoring.?df" })
            .SelectMany(pattern =>
                Directory.GetFiles(directory, pattern, caseInsensitive).Order(StringComparer.Ordinal))
            .FirstOrDefault();
    }
}
