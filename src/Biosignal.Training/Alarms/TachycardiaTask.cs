using Biosignal.Analysis;
using Biosignal.Analysis.Ecg.Ventricular;
using Biosignal.Analysis.Events;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Networks;
using Biosignal.Signals;
using Biosignal.Training.Emergencies;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Alarms;

/// <summary>Trains the classifier that determines whether a sustained tachycardia is ventricular.</summary>
internal sealed class TachycardiaTask : EmergencyTask
{
    private const int CasesPerLongLead = 36;
    private const double CasesPerShortLead = 1.2;
    private const int FastExcerptsPerLead = 6;
    private const double ExcerptSeconds = 20;

    // Rows from adjacent seconds are highly correlated, so the row count per signal segment is capped.
    private const int MaxRowsPerLead = 60;
    private const int MaxRowsPerCase = 5;

    private static readonly Scenario[] Scenarios =
    [
        Scenario.VentricularTachycardia,
        Scenario.VentricularTachycardia,
        Scenario.VentricularTachycardia,
        Scenario.Torsade,
        Scenario.SinusTachycardia,
        Scenario.SinusTachycardia,
        Scenario.SupraventricularTachycardia,
        Scenario.Noisy,
        Scenario.Flutter,
        Scenario.RateRelatedBlock,
    ];

    public override string Name => TachycardiaClassifier.TaskName;

    public override string Summary =>
        "Tells lasting ventricular tachycardia from conducted fast rhythms, on cases synthesised from the records' "
        + "own waves. A record whose header says 'False alarm' holds none.";

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            "network",
            new EnsembleLearner(
                new NetworkLearner
                {
                    HiddenLayerSizes = [24],
                    Epochs = 15,
                    WeightDecay = 5e-4,
                    InputNoise = 0.15,
                },
                memberCount: 3)),
    ];

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run)
    {
        var rows = CreateEmptyDataset();
        foreach (var lead in WaveformLibrary.ReadLeads(input.Path))
            rows.AddRange(ExtractExamples(lead, input.CreateExample(0), run, MaxRowsPerLead));
        return rows;
    }

    public override Dataset BuildDataset(TrainingRun run)
    {
        if (run.TestedModel is not null)
            return base.BuildDataset(run);
        var (sources, library, noise) = ReadSources(run);
        return AppendAll(
            CreateEmptyDataset(),
            run.MapInParallel(
                "Synthesising tachycardias",
                sources,
                source => ExtractExamples(source, run, library, noise)));
    }

    private static Dataset CreateEmptyDataset() => new(TachycardiaFeatures.Schema.Names, TachycardiaClassifier.Labels);

    // Returns 1 if the last eight beats are all ventricular, 0 if at most half are, and null otherwise or if unscored.
    private static int? GetLabelAt(AnnotatedLead lead, double seconds)
    {
        const int BeatCount = TachycardiaClassifier.AveragingBeatCount;
        int end = lead.Beats.Seconds.AsSpan().BinarySearch(seconds + ReferenceBeats.MatchToleranceSeconds);
        int ventricularCount = lead
            .Beats.All.Take(end < 0 ? ~end : end)
            .TakeLast(BeatCount)
            .Count(beat => beat.Label == BeatLabel.V);
        return !lead.IsScored(seconds) ? null
            : ventricularCount == BeatCount ? 1
            : ventricularCount <= BeatCount / 2 ? 0
            : null;
    }

    private Dataset ExtractExamples(SourceRecord source, TrainingRun run, WaveformLibrary library, NoiseBank noise)
    {
        var random = CreateRandom(source, run, 0);
        var example = source.Input.CreateExample(0);
        var rows = CreateEmptyDataset();
        bool? isTrueAlarm = VentricularAnnotations.ReadAlarmLabel(source.Input.Path);
        if (isTrueAlarm is null)
        {
            foreach (
                var syntheticCase in GenerateCases(
                    source,
                    new CaseGenerator(library, noise, random),
                    random,
                    Scenarios,
                    CasesPerLongLead,
                    CasesPerShortLead))
            {
                rows.AddRange(ExtractExamples(syntheticCase.Lead, example, run, MaxRowsPerCase));
            }
        }

        // A fibrillation record may annotate its ventricular tachycardia as normal beats, so it is excluded.
        foreach (
            var lead in source.Leads.Where(lead =>
                lead.UnscoredRanges.Length == 0 && !VentricularAnnotations.IsTrueVentricularAlarm(source.Input.Path)))
        {
            rows.AddRange(ExtractExamples(lead, example, run, MaxRowsPerLead));
            for (int i = 0; source.IsAnnotated && i < FastExcerptsPerLead; i++)
            {
                var excerpt =
                    lead.Slice(random.NextUniform(0, Math.Max(0, lead.Seconds - ExcerptSeconds)), ExcerptSeconds);
                rows.AddRange(
                    ExtractExamples(
                        excerpt.Stretch(random.NextUniform(0.75, 1)),
                        example with
                        {
                            TrainOnly = true,
                        },
                        run,
                        MaxRowsPerCase));
            }
        }

        return rows;
    }

    private Dataset ExtractExamples(AnnotatedLead lead, Example example, TrainingRun run, int maxRows)
    {
        var rows = CreateEmptyDataset();
        void OnFeatures(string task, double seconds, ReadOnlySpan<float> features)
        {
            if (task == Name && GetLabelAt(lead, seconds) is { } label)
                rows.Add(features, example with { Label = label, Seconds = seconds });
        }

        var options = new AnalysisOptions { Models = run.Models.Without(Name), Tap = OnFeatures };
        Pipeline.Run([new SampleBlock(lead.Channel, 0, lead.Samples)], options, _ => { });
        int count = Math.Min(maxRows, rows.Count);
        return rows.CreateSubset(Enumerable.Range(0, count).Select(i => i * rows.Count / count));
    }
}
