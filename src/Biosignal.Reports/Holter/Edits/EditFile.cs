using System.Text.Json;
using System.Text.Json.Serialization;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Reports.Holter.Edits;

/// <summary>Reads and writes a recording's edits, in chronological order, in a sidecar file.</summary>
internal static class EditFile
{
    private const int CurrentVersion = 1;

    private static readonly JsonSerializerOptions JsonOptions = new(JsonSerializerDefaults.Web)
    {
        Converters = { new JsonStringEnumConverter(allowIntegerValues: false) },
        NumberHandling = JsonNumberHandling.Strict,
        AllowOutOfOrderMetadataProperties = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static string GetPath(Recording recording) => SidecarFile.GetPath(recording, "edits.json");

    /// <exception cref="InputException">The file is corrupt or has an unsupported version.</exception>
    public static List<Edit> Read(string path)
    {
        if (!File.Exists(path))
            return [];

        try
        {
            using var file = File.OpenText(path);
            string text = file.ReadToEnd();
            if (JsonSerializer.Deserialize<VersionHeader>(text, JsonOptions)
                is { Version: not CurrentVersion and var version })
            {
                throw new InputException(
                    $"{path} has edits format version {version}, but this program supports {CurrentVersion}; "
                    + $"update Biosignal.Stream.");
            }

            var edits = JsonSerializer.Deserialize<FileContent>(text, JsonOptions)?.Edits;
            return edits is not null && edits.TrueForAll(IsValidEdit)
                ? edits
                : throw new JsonException("the edits list is null, or an edit has an invalid label or time.");
        }
        catch (Exception e) when (e is JsonException or NotSupportedException)
        {
            throw new InputException($"{path} is corrupt; repair or move it: {e.Message}", e);
        }
    }

    public static void Write(string path, List<Edit> edits) =>
        SidecarFile.WriteAtomically(
            path,
            file => JsonSerializer.Serialize(file, new FileContent(CurrentVersion, edits), JsonOptions));

    private static bool IsValidEdit(Edit? edit) => edit switch
    {
        { Streams: { } spans } when spans.Contains(null) => false,
        RelabelEdit relabel => Enum.IsDefined(relabel.Label) && Array.TrueForAll(relabel.Beats, double.IsFinite),
        ArtefactEdit artefact => artefact.From < artefact.To && double.IsFinite(artefact.To - artefact.From),
        _ => false,
    };

    private sealed record VersionHeader(int Version);

    private sealed record FileContent(int Version, List<Edit> Edits);
}
