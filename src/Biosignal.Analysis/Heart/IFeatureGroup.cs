using Biosignal.Analysis.Ecg;

namespace Biosignal.Analysis.Heart;

/// <summary>The time range and quality of a completed epoch.</summary>
/// <param name="StartSeconds">A multiple of 30.</param>
/// <param name="EndSeconds">30 s later, or the stream's end.</param>
/// <param name="IsUsable">True if the signal quality is sufficient for classification.</param>
internal readonly record struct EpochSpan(double StartSeconds, double EndSeconds, bool IsUsable)
{
    /// <summary>The fraction of samples that were missing or flagged as lead-off.</summary>
    public double MissingFraction { get; init; }

    /// <summary>
    /// The reason why the epoch is not in sinus rhythm, or null. Set only for an <see cref="ISinusFeatureGroup"/>.
    /// </summary>
    public string? NonSinusReason { get; init; }
}

/// <summary>A subset of the features of a cardiac epoch.</summary>
internal interface IFeatureGroup
{
    IReadOnlyList<string> Names { get; }

    /// <summary>
    /// Invoked for each beat, after the previous epoch's features are computed and before its own epoch's are.
    /// </summary>
    void OnBeat(in Beat beat)
    {
    }

    /// <summary>
    /// Called once per epoch, in order. Writes one value per name; unwritten values remain NaN.
    /// </summary>
    void ComputeFeatures(in EpochSpan epoch, Span<double> values);
}

/// <summary>Features that require sinus rhythm. Computed after the other groups, which determine the rhythm.</summary>
internal interface ISinusFeatureGroup : IFeatureGroup;
