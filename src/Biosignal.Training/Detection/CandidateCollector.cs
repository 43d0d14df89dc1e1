using Biosignal.Analysis.Ecg.Detection;
using Biosignal.Learning.Contracts;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Detection;

/// <summary>Runs the detector and records each uncertain candidate as a row, labelled from the reference.</summary>
/// <param name="scorer">Scores the candidates during detection; null uses the reference labels.</param>
/// <param name="firstStage">The first-stage network, when collecting rows for the second stage; otherwise null.</param>
internal sealed class CandidateCollector(IQrsScorer? scorer, IQrsScorer? firstStage = null)
{
    // A candidate within this distance of a reference beat is a positive. One between this distance and the matching
    // window is excluded.
    private const double PositiveToleranceSeconds = 0.1;

    public Dataset Rows { get; } =
        new(firstStage is null ? CandidateFeatures.Names : QrsNetwork.VerifierSchema.Names, QrsNetwork.Labels);

    public void AddLead(AnnotatedLead lead, Example example)
    {
        var recordingScorer = new RecordingScorer(lead, scorer, Rows, example);
        OfflineQrsDetector.DetectBeats(
            lead.Channel,
            lead.Samples,
            firstStage ?? recordingScorer,
            firstStage is null ? null : recordingScorer);
    }

    private sealed class RecordingScorer(AnnotatedLead lead, IQrsScorer? scorer, Dataset rows, Example example)
        : IQrsScorer
    {
        public float Score(double seconds, ReadOnlySpan<float> features)
        {
            double distanceSeconds = lead.Beats.GetSecondsToNearest(seconds);
            bool isBeat = distanceSeconds < PositiveToleranceSeconds;
            if (lead.IsScored(seconds) && (isBeat || distanceSeconds > ReferenceBeats.MatchToleranceSeconds))
                rows.Add(features, example with { Label = isBeat ? 1 : 0, Seconds = seconds });
            return scorer?.Score(seconds, features) ?? (isBeat ? 0.95f : 0);
        }
    }
}
