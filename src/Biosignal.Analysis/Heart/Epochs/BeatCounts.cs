using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;

namespace Biosignal.Analysis.Heart.Epochs;

/// <summary>The epoch's beat counts: total and per class.</summary>
internal sealed class BeatCounts : IFeatureGroup
{
    // The total, then one count per class in BeatLabel order.
    private static readonly string[] FeatureNames =
    [
        "beats", "beatsN", "beatsL", "beatsR", "beatsS", "beatsV", "beatsF", "beatsQ",
    ];

    private readonly double[] counts = new double[FeatureNames.Length];

    public IReadOnlyList<string> Names => FeatureNames;

    public void OnBeat(in Beat beat)
    {
        counts[0]++;
        counts[1 + (beat.Label - BeatLabel.N)]++;
    }

    public void ComputeFeatures(in EpochSpan epoch, Span<double> values)
    {
        counts.CopyTo(values);
        Array.Clear(counts);
    }
}
