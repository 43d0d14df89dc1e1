using Biosignal.Analysis.Ecg.Detection;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Detection;

/// <summary>
/// A beat-by-beat comparison with the reference, following ANSI/AAMI EC57 but with no learning period.
/// </summary>
internal readonly record struct DetectionScore(int TruePositives, int FalseNegatives, int FalsePositives)
{
    public double SensitivityPercent => 100.0 * TruePositives / (TruePositives + FalseNegatives);

    public double PrecisionPercent => 100.0 * TruePositives / (TruePositives + FalsePositives);

    public double F1Percent => 200.0 * TruePositives / ((2 * TruePositives) + FalseNegatives + FalsePositives);

    public static DetectionScore operator +(DetectionScore a, DetectionScore b) =>
        new(
            a.TruePositives + b.TruePositives,
            a.FalseNegatives + b.FalseNegatives,
            a.FalsePositives + b.FalsePositives);

    public static DetectionScore Compute(AnnotatedLead lead, IQrsScorer scorer) =>
        Compute(lead, OfflineQrsDetector.DetectBeats(lead.Channel, lead.Samples, scorer).Select(qrs => qrs.Seconds));

    public static DetectionScore Compute(AnnotatedLead lead, IEnumerable<double> detectedSeconds)
    {
        double[] reference = [.. lead.Beats.Seconds.Where(lead.IsScored)];
        double[] detected = [.. detectedSeconds.Where(lead.IsScored)];
        int matchCount = 0;
        for (int referenceIndex = 0, detectedIndex = 0; referenceIndex < reference.Length
            && detectedIndex < detected.Length;)
        {
            if (detected[detectedIndex] < reference[referenceIndex] - ReferenceBeats.MatchToleranceSeconds)
            {
                detectedIndex++;
            }
            else if (detected[detectedIndex] > reference[referenceIndex] + ReferenceBeats.MatchToleranceSeconds)
            {
                referenceIndex++;
            }
            else
            {
                matchCount++;
                referenceIndex++;
                detectedIndex++;
            }
        }

        return new DetectionScore(matchCount, reference.Length - matchCount, detected.Length - matchCount);
    }
}
