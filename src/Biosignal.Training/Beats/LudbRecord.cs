using Biosignal.Analysis.Events;
using Biosignal.Recordings.Wfdb;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Beats;

/// <summary>
/// Reads a record in LUDB layout: diagnoses in the header, and lead II's wave boundaries in a .ii file.
/// </summary>
internal static class LudbRecord
{
    private const string Extension = "ii";

    public static bool IsLudbRecord(string path) => File.Exists(Path.ChangeExtension(path, Extension));

    /// <summary>Returns the annotated complexes, all labelled with the class derived from the diagnoses.</summary>
    public static ReferenceBeats ReadBeats(TrainingInput input)
    {
        var label = GetDiagnosisLabel(WfdbHeader.Read(input.GetSiblingPath("hea")).Comments);
        return new ReferenceBeats(ReadComplexes(input).Select(complex => new ReferenceBeat(complex.Seconds, label)));
    }

    /// <summary>
    /// Returns the pipeline's QRS width minus the cardiologists', for each annotated complex detected.
    /// </summary>
    public static List<double> ComputeWidthErrorsMs(TrainingInput input, TrainingRun run)
    {
        var complexes = ReadComplexes(input);
        var referenceBeats =
            new ReferenceBeats(complexes.Select(complex => new ReferenceBeat(complex.Seconds, BeatLabel.N)));
        var errors = new List<double>();
        run.AnalyzeRecording(input, bedEvent =>
        {
            if (bedEvent is BeatEvent { QrsMs: { } widthMs }
                && referenceBeats.FindMatchIndex(bedEvent.T) is >= 0 and int index)
            {
                errors.Add(widthMs - complexes[index].WidthMs);
            }
        });
        return errors;
    }

    public static ResultTable BuildWidthTable(IReadOnlyList<TrainingInput> inputs, TrainingRun run)
    {
        double[] errors =
        [
            .. run.MapInParallel("Measuring QRS widths", inputs, input => ComputeWidthErrorsMs(input, run))
                .SelectMany(record => record),
        ];
        double mean = errors.Sum() / errors.Length;
        double stdDev = Math.Sqrt(errors.Sum(error => (error - mean) * (error - mean)) / errors.Length);
        return new ResultTable("QRS width less the marked width", ["marked", "measured", "mean ms", "SD ms"])
        {
            Rows =
            [
                [
                    inputs.Sum(input => ReadComplexes(input).Count),
                    errors.Length,
                    Math.Round(mean, 1),
                    Math.Round(stdDev, 1),
                ],
            ],
        };
    }

    private static List<(double Seconds, double WidthMs)> ReadComplexes(TrainingInput input)
    {
        var annotations = WfdbAnnotations.Read(input.GetSiblingPath(Extension));
        return [.. annotations.Zip(annotations.Skip(1), annotations.Skip(2))
            .Where(wave => wave is ({ Symbol: "(" }, { IsBeat: true }, { Symbol: ")" }))
            .Select(wave => (wave.Second.Seconds, 1000 * (wave.Third.Seconds - wave.First.Seconds)))];
    }

    /// <summary>
    /// Maps the diagnoses to a label; Q if they match no class unambiguously. An incomplete right bundle branch block
    /// is under 120 ms and maps to N.
    /// </summary>
    private static BeatLabel GetDiagnosisLabel(IReadOnlyList<string> comments)
    {
        bool ContainsPhrase(string phrase) =>
            comments.Any(line => line.Contains(phrase, StringComparison.OrdinalIgnoreCase));
        if (ContainsPhrase("ventricular pacing")
            || ContainsPhrase("incomplete left bundle")
            || ContainsPhrase("conduction delay"))
        {
            return BeatLabel.Q;
        }

        if (ContainsPhrase("incomplete right bundle"))
            return BeatLabel.N;
        return ContainsPhrase("left bundle branch block") ? BeatLabel.L
            : ContainsPhrase("right bundle branch block") ? BeatLabel.R
            : BeatLabel.N;
    }
}
