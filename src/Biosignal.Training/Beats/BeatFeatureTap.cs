using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Signals;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Beats;

internal static class BeatFeatureTap
{
    /// <summary>
    /// Returns the lead's feature rows for <paramref name="task"/>. The pipeline runs without the beat model, so that
    /// the rows do not depend on the model being replaced.
    /// </summary>
    public static List<(double Seconds, float[] Features)> ExtractFeatures(
        this AnnotatedLead lead,
        string task,
        TrainingRun run) =>
        ExtractFeatures([lead], task, run.Models.Without(BeatClassifier.TaskName));

    /// <summary>Runs the leads through the live pipeline, and returns the feature rows of the task.</summary>
    public static List<(double Seconds, float[] Features)> ExtractFeatures(
        this IEnumerable<AnnotatedLead> leads,
        string task,
        ModelSet models)
    {
        var rows = new List<(double, float[])>();
        void OnFeatures(string tappedTask, double seconds, ReadOnlySpan<float> features)
        {
            if (tappedTask == task)
                rows.Add((seconds, features.ToArray()));
        }

        Pipeline.Run(
            leads.Select(lead => new SampleBlock(lead.Channel, 0, lead.Samples)),
            new AnalysisOptions { Models = models, Tap = OnFeatures },
            _ => { });
        return rows;
    }
}
