using Biosignal.Analysis.Events;

namespace Biosignal.Analysis.Ecg;

/// <summary>A detected QRS complex. At least 0.19 s of signal after it is available.</summary>
/// <param name="Seconds">The time of the R peak: the main deflection, of either polarity.</param>
/// <param name="RrSeconds">The preceding RR interval; NaN for the first beat and across a gap.</param>
/// <param name="InitialProbability">The first-stage probability that this is a beat and not noise, 0 to 1.</param>
internal readonly record struct Qrs(double Seconds, double RrSeconds, float InitialProbability)
{
    /// <summary>
    /// The final probability that this is a QRS complex, not a P or T wave, a pacing spike or a motion artefact.
    /// </summary>
    public float Probability { get; init; } = InitialProbability;

    /// <summary>
    /// Correlation with the dominant template in the two QRS bands; 0 until the template is established.
    /// </summary>
    public float Correlation { get; init; }

    /// <summary>log₂ of the ratio of the complex's energy to the background energy.</summary>
    public float LogSnr { get; init; }

    /// <summary>True if the complex matches the dominant template with high correlation and high probability.</summary>
    public bool MatchesDominantTemplate => Correlation > 0.85f && Probability > 0.95f;
}

/// <summary>A measured and labelled beat. Unavailable measurements are NaN.</summary>
internal readonly record struct Beat(Qrs Qrs, BeatLabel Label)
{
    public double Seconds => Qrs.Seconds;

    public double RrSeconds => Qrs.RrSeconds;

    public float Confidence { get; init; } = float.NaN;

    /// <summary>The model's probability that the beat is ventricular, regardless of the assigned label.</summary>
    public float VentricularProbability { get; init; } = float.NaN;

    public float QrsMs { get; init; } = float.NaN;

    /// <summary>Peak-to-peak amplitude, in the unit of <see cref="EcgSignal.Filtered"/>.</summary>
    public float Amplitude { get; init; } = float.NaN;

    /// <summary>Whether <see cref="Amplitude"/> is in millivolts.</summary>
    public bool IsCalibrated { get; init; }

    /// <summary>Correlation with the dominant beat template, −1 to 1.</summary>
    public float Correlation { get; init; } = float.NaN;

    /// <summary>Correlation with the previous beat, −1 to 1.</summary>
    public float CorrelationToPrevious { get; init; } = float.NaN;

    /// <summary>Evidence of a P wave before the complex, 0 to 1.</summary>
    public float PWaveScore { get; init; } = float.NaN;

    /// <summary>True if this beat and the previous beat each followed a pacing spike.</summary>
    public bool IsPaced { get; init; }
}
