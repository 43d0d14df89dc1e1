using Biosignal.Analysis.Events;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Wfdb;
using Biosignal.Reports.Holter.Findings;

namespace Biosignal.Reports.Holter.Exports;

/// <summary>Exports the beats and rhythms as WFDB annotations, with the MIT-BIH databases' codes.</summary>
internal static class AnnotationExport
{
    public const string Extension = "ann";

    public static void Write(string path, HolterFindings findings, double ticksPerSecond)
    {
        var beats = findings.Log.Beats.Select(beat => new Annotation(
            beat.T,
            beat.Label.ToString(),
            beat.IsEdited ? "edited" : ""));
        var artefacts = findings.Log.Artefacts.SelectMany(period =>
            new Annotation[]
            {
                new(period.From, "~", "edited: artefact"),
                new(period.To, "~", "edited: end of artefact"),
            });
        var atrial = findings.AtrialFibrillation.SelectMany(period =>
            new Annotation[] { new(period.From, "+", "(AFIB"), new(period.To, "+", "(N") });
        var ventricular = Period
            .MergeOverlapping(findings.GetAlarms(AlertKinds.VentricularFibrillation).Select(alarm => alarm.Period))
            .SelectMany(period => new Annotation[] { new(period.From, "[", ""), new(period.To, "]", "") });
        WfdbAnnotationWriter.Write(
            path,
            beats
                .Concat(atrial)
                .Concat(ventricular)
                .Concat(artefacts)
                .Where(annotation => annotation.IsBeat || annotation.Seconds < findings.FullPeriod.To)
                .OrderBy(annotation => annotation.Seconds),
            ticksPerSecond);
    }
}
