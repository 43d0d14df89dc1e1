using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Leads;

/// <summary>A lead's recent detection statistics and signal quality.</summary>
internal readonly record struct LeadReliability(
    float Sensitivity,
    float Precision,
    float SnrScore,
    float MeanProbability,
    float Quality)
{
    public static LeadReliability FromLead(Lead lead) =>
        new(lead.Sensitivity, lead.Precision, lead.SnrScore, lead.MeanProbability, lead.LatestSecond.Quality);
}

/// <summary>One lead's measurements at the time of a complex on which the leads disagree.</summary>
/// <param name="Qrs">The candidate that the lead accepted or rejected at that time; default if none.</param>
/// <param name="Energy">log₂ of the energy, relative to the dominant template and to the background.</param>
/// <param name="Reliability">The lead's recent reliability.</param>
internal readonly record struct LeadObservation(
    Qrs Qrs,
    (float LogRatioToDominant, float LogSnr) Energy,
    LeadReliability Reliability);

/// <summary>Extracts features for a complex that one lead detected and another did not.</summary>
internal static class FusionFeatures
{
    public const string TaskName = "fusion";

    public static IReadOnlyList<string> Labels { get; } = ["other", "beat"];

    public static FeatureSchema Schema { get; } =
        new(FeatureWriter.CollectNames((ref row) => ExtractFeatures(default, default, default, ref row)));

    /// <param name="detectingLead">The best lead that detected the complex.</param>
    /// <param name="nonDetectingLead">The best lead that did not detect it.</param>
    /// <param name="timing">
    /// In seconds: the time since the bed's last beat, the time until the next complex on any lead, and the median RR
    /// interval.
    /// </param>
    /// <param name="row">Receives the features.</param>
    public static void ExtractFeatures(
        LeadObservation detectingLead,
        LeadObservation nonDetectingLead,
        (float SinceLastSeconds, float UntilNextSeconds, float ReferenceRrSeconds) timing,
        ref FeatureWriter row)
    {
        ExtractFeatures("finder", detectingLead, ref row);
        ExtractFeatures("doubter", nonDetectingLead, ref row);
        row.Add("sinceLast", FastLog.Log2(timing.SinceLastSeconds));
        row.Add("sinceOverUsual", Math.Min(timing.SinceLastSeconds / timing.ReferenceRrSeconds, 2.5f));
        row.Add(
            "sinceOffUsual",
            MathF.Sqrt(Math.Min(1, Math.Abs((timing.SinceLastSeconds / timing.ReferenceRrSeconds) - 1))));
        row.Add("untilNext", timing.UntilNextSeconds);
        row.Add(
            "nextOffUsual",
            MathF.Sqrt(
                Math.Min(
                    1,
                    Math.Abs(((timing.SinceLastSeconds + timing.UntilNextSeconds) / timing.ReferenceRrSeconds) - 1))));
    }

    private static void ExtractFeatures(string prefix, LeadObservation observation, ref FeatureWriter row)
    {
        row.Add(prefix, "LogOdds", ToLogOdds(observation.Qrs.Probability));
        row.Add(prefix, "CertaintyLogOdds", ToLogOdds(observation.Qrs.InitialProbability));
        row.Add(prefix, "Correlation", observation.Qrs.Correlation);
        row.Add(prefix, "OverUsual", Math.Clamp(observation.Energy.LogRatioToDominant, -10, 6));
        row.Add(prefix, "OverNoise", Math.Clamp(observation.Energy.LogSnr, 0, 12));
        row.Add(prefix, "Sensitivity", observation.Reliability.Sensitivity);
        row.Add(prefix, "Precision", observation.Reliability.Precision);
        row.Add(prefix, "Clarity", observation.Reliability.SnrScore);
        row.Add(prefix, "MeanProbability", observation.Reliability.MeanProbability);
        row.Add(prefix, "Quality", observation.Reliability.Quality);
    }

    private static float ToLogOdds(float probability) =>
        FastLog.Log2Ratio(probability + 0.001f, 1.001f - probability);
}
