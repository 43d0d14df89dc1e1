using System.Runtime.InteropServices;
using Biosignal.Analysis.Events;

namespace Biosignal.Reports.Holter.Findings;

/// <summary>A compact beat, a quarter the size of its event, since a week has nearly a million.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly struct HolterBeat
{
    private readonly double rrMs;
    private readonly float confidence;
    private readonly float qrsMs;
    private readonly float amplitudeMv;
    private readonly byte label;
    private readonly byte originalLabel;

    private HolterBeat(BeatEvent beat)
    {
        T = beat.T;
        Label = beat.Label;
        RrMs = beat.RrMs;
        originalLabel = label;
        confidence = RoundToSingle(beat.Confidence, 3);
        qrsMs = RoundToSingle(beat.QrsMs, 0);
        amplitudeMv = RoundToSingle(beat.AmplitudeMv, 3);
    }

    /// <summary>The index of the beat's morphology group, set by grouping.</summary>
    public ushort Group { get; init; }

    public double T { get; }

    public BeatLabel Label
    {
        get => (BeatLabel)label;
        init => label = (byte)value;
    }

    /// <summary>The label that the classifier assigned.</summary>
    public BeatLabel OriginalLabel => (BeatLabel)originalLabel;

    public bool IsEdited => label != originalLabel;

    public double? RrMs
    {
        get => ToNullable(rrMs);
        init => rrMs = value ?? double.NaN;
    }

    /// <summary>The classifier's confidence; null if a user changed the label.</summary>
    public double? Confidence => IsEdited ? null : ToNullable(confidence);

    public double? QrsMs => ToNullable(qrsMs);

    public double? AmplitudeMv => ToNullable(amplitudeMv);

    public static HolterBeat FromEvent(BeatEvent beat) => new(beat);

    // Rounded as in events.jsonl first, so that the narrower type changes no printed digit.
    private static float RoundToSingle(double? value, int decimals) =>
        (float)JsonBuffer.Round(value ?? double.NaN, decimals);

    private static double? ToNullable(double value) => double.IsNaN(value) ? null : value;
}
