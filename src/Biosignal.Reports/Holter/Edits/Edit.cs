using System.Text.Json.Serialization;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;

namespace Biosignal.Reports.Holter.Edits;

/// <summary>
/// One correction by a user. Times are Unix seconds for a dated recording, and otherwise seconds from the file's start,
/// so they remain valid for any part of the recording and after a bed's oldest files are deleted.
/// </summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "kind")]
[JsonDerivedType(typeof(RelabelEdit), "label")]
[JsonDerivedType(typeof(ArtefactEdit), "artefact")]
internal abstract record Edit
{
    public string? By { get; init; }

    public DateTimeOffset Made { get; init; }

    /// <summary>
    /// Where the edited streams of a bed's directory were when the edit was made. Null for any other recording, and
    /// for an edit of an earlier release.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public StreamSpan[]? Streams { get; init; }

    /// <summary>Returns the time of the recording's first sample in the time base of edits.</summary>
    public static double GetOriginSeconds(Recording recording) =>
        (recording.Start - DateTimeOffset.UnixEpoch)?.TotalSeconds ?? recording.TimeRange.FromSeconds;
}

/// <summary>Relabels beats. They are identified by time, because another analysis may group them differently.</summary>
internal sealed record RelabelEdit(BeatLabel Label, double[] Beats) : Edit;

internal sealed record ArtefactEdit(double From, double To) : Edit;

/// <summary>A part of a stream, and the time of the stream's sample 0, in Unix seconds.</summary>
internal sealed record StreamSpan(string Stream, double Origin, double From, double To)
{
    public bool Contains(double time) => time >= From && time < To;
}
