using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Ecg.Leads;
using Biosignal.Analysis.Events;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Networks;
using Biosignal.Recordings;
using Biosignal.Signals;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Beats;

/// <summary>
/// Trains the classifier that detects a bundle branch block in a template. Each row is one measurement of one template.
/// </summary>
internal sealed class ConductionTask : TrainingTask
{
    private const double ExcerptSeconds = 12;
    private const int CopiesPerShortRecord = 3;
    private const int CopiesPerLongRecord = 12;

    // Blocks are the minority class, so each is oversampled with more copies at slightly different speeds.
    private const int BlockCopyFactor = 3;

    // A 10 s record yields a few rows, whereas a 30 min record yields dozens of near-duplicates.
    private const int MaxRowsPerLabel = 6;
    private const int RowsPerCopy = 2;

    // The fraction of augmented copies whose leads are unnamed, as on most boards.
    private const double UnnamedFraction = 0.2;

    // The maximum coefficient with which each other lead mixes into a lead, for torso or slightly misplaced electrodes.
    private const double MaxLeakage = 0.3;

    public override string Name => ConductionClassifier.TaskName;

    public override string Summary =>
        "N, L or R for each learned beat shape, from the .atr file beside each record, a 'findings' line in "
        + "its header, or LUDB's "
        + "diagnoses and .ii file.";

    public override string ExampleArguments => "resting/train ludb mitdb/101 mitdb/109 mitdb/118";

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            "network",
            new EnsembleLearner(
                new NetworkLearner
                {
                    HiddenLayerSizes = [24],
                    Epochs = 15,
                    WeightDecay = 2e-3,
                    InputDropout = 0.05,
                    InputNoise = 0.3,
                },
                memberCount: 5)),
    ];

    public override bool AcceptsFile(string path) =>
        File.Exists(Path.ChangeExtension(path, ReferenceBeats.Extension))
        || LudbRecord.IsLudbRecord(path)
        || RestingRecord.ReadFindings(path) is not null;

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run)
    {
        var rows = new Dataset(BundleBranchFeatures.Schema.Names, ConductionClassifier.Labels);
        var (beats, recordLabel) = ReadGroundTruth(input);
        using var recording = Recording.Open(
            input.Path,
            run.Recording with
            {
                Kind = SignalKind.Ecg,
                Channels = ["all"],
            });
        var leads =
            recording.ReadAllSamples().Select(lead => new AnnotatedLead(lead.Channel, lead.Samples, beats)).ToList();
        if (leads.Count == 0)
            throw new InputException($"{input.Path} has no ECG waveform to train on.");
        AddExamples(rows, leads, recordLabel, input.CreateExample(0), run, MaxRowsPerLabel);
        if (run.TestedModel is not null)
            return rows;

        var random = new Random(run.Seed + input.Index);
        bool hasBlock = rows.Examples.Any(example => example.Label > 0);
        bool isLong = leads[0].Seconds > 2 * ExcerptSeconds;
        int copyCount = (isLong ? CopiesPerLongRecord : CopiesPerShortRecord) * (hasBlock ? BlockCopyFactor : 1);
        var source = input.CreateExample(0) with { TrainOnly = true };
        for (int copyIndex = 0; copyIndex < copyCount; copyIndex++)
        {
            AddExamples(
                rows,
                CreateAugmentedCopy(leads, random, isMixed: false),
                recordLabel,
                source,
                run,
                RowsPerCopy);
        }

        if (leads.Count == 1)
            return rows;

        for (int copyIndex = 0; copyIndex < copyCount; copyIndex++)
            AddExamples(rows, CreateAugmentedCopy(leads, random, isMixed: true), recordLabel, source, run, RowsPerCopy);
        foreach (var subset in GetCommonLeadSubsets(leads))
            AddExamples(rows, subset, recordLabel, source, run, isLong ? MaxRowsPerLabel : RowsPerCopy);
        return rows;
    }

    // Records that match no class yield no rows, so no warning is logged for them.
    public override Dataset BuildDataset(TrainingRun run)
    {
        var rows = new Dataset(BundleBranchFeatures.Schema.Names, ConductionClassifier.Labels);
        foreach (var part in run.MapInParallel("Reading recordings", run.Inputs, input => ReadExamples(input, run)))
            rows.AddRange(part);
        return rows.Count > 0
            ? rows
            : throw new InputException($"The recordings contain no usable labelled examples for task {Name}.");
    }

    public override IEnumerable<ResultTable> BuildExtraTables(Evaluation evaluation, TrainingRun run)
    {
        var subjects = evaluation
            .TestedRows.GroupBy(row => (row.Example.Group, row.Example.Label))
            .Select(rows =>
                (rows.Key.Label, Predicted: rows.CountBy(row => row.Prediction.Label).MaxBy(count => count.Value).Key))
            .ToList();
        var classes = ConductionClassifier.Labels.Index().ToList();
        yield return new ResultTable(
            "People: true class by row, most frequent answer by column",
            ["", .. ConductionClassifier.Labels])
        {
            Rows =
            [
                .. classes.Select(actual =>
                    (object?[])
                        [
                            actual.Item,
                            .. classes.Select(predicted =>
                                (object)subjects.Count(subject => subject == (actual.Index, predicted.Index))),
                        ]),
            ],
        };

        if (run.Inputs.Where(input => LudbRecord.IsLudbRecord(input.Path)).ToList() is [_, ..] ludbInputs)
            yield return LudbRecord.BuildWidthTable(ludbInputs, run);
    }

    // Returns the annotated beats, or one record-level label, which is Q if the findings match no class unambiguously.
    private static (ReferenceBeats Beats, BeatLabel? RecordLabel) ReadGroundTruth(TrainingInput input)
    {
        if (RestingRecord.ReadFindings(input.Path) is not { } findings)
        {
            return (
                LudbRecord.IsLudbRecord(input.Path) ? LudbRecord.ReadBeats(input) : ReferenceBeats.ReadForInput(input),
                null);
        }

        var label = findings.Contains("LBBB") ? BeatLabel.L
            : findings.Contains("RBBB") ? BeatLabel.R
            : findings.Contains("other-block") || findings.Contains("paced") ? BeatLabel.Q
            : BeatLabel.N;
        return (new ReferenceBeats([]), label);
    }

    // Returns each single lead, and the pair of inferior and right chest leads that a Holter recorder uses.
    private static IEnumerable<List<AnnotatedLead>> GetCommonLeadSubsets(List<AnnotatedLead> leads)
    {
        foreach (var lead in leads)
            yield return [lead];
        var pair = leads.FindAll(lead =>
            LeadNames.GetPosition(lead.Channel.Name) is LeadPosition.Inferior or LeadPosition.RightPrecordial);
        if (pair.Count > 1 && pair.Count < leads.Count)
            yield return pair;
    }

    private static AnnotatedLead MixWithOtherLeads(AnnotatedLead lead, List<AnnotatedLead> leads, Random random)
    {
        float[] samples = [.. lead.Samples];
        foreach (var other in leads.Where(other => other != lead && other.Samples.Length == samples.Length))
        {
            float leakage = (float)random.NextUniform(-MaxLeakage, MaxLeakage);
            for (int i = 0; i < samples.Length; i++)
                samples[i] += leakage * other.Samples[i];
        }

        return lead with { Samples = samples };
    }

    // Returns a random subset of the leads over a random excerpt, at a slightly different speed.
    private static List<AnnotatedLead> CreateAugmentedCopy(List<AnnotatedLead> leads, Random random, bool isMixed)
    {
        double start = random.NextDouble() * Math.Max(0, leads[0].Seconds - ExcerptSeconds);
        double stretchFactor = random.NextUniform(0.92, 1.08);
        bool isUnnamed = random.NextDouble() < UnnamedFraction;
        var excerpts = leads.ConvertAll(lead => lead.Slice(start, ExcerptSeconds));
        return
        [
            .. excerpts.OrderBy(_ => random.Next())
                .Take(random.Next(1, LeadSet.MaxLeads + 1))
                .Select(lead => (isMixed ? MixWithOtherLeads(lead, excerpts, random) : lead).Stretch(stretchFactor))
                .Select((lead, i) => isUnnamed ? lead with { Channel = lead.Channel with { Name = $"ECG{i}" } } : lead),
        ];
    }

    private static void AddExamples(
        Dataset dataset,
        List<AnnotatedLead> leads,
        BeatLabel? recordLabel,
        Example source,
        TrainingRun run,
        int maxRows)
    {
        var byLabel = leads
            .ExtractFeatures(ConductionClassifier.TaskName, run.Models.Without(ConductionClassifier.TaskName))
            .GroupBy(row =>
                Array.IndexOf(
                    ConductionClassifier.Labels,
                    (recordLabel ?? leads[0].Beats.GetLabelAt(row.Seconds)).ToString()));
        foreach (var rows in byLabel.Where(rows => rows.Key >= 0))
        {
            // Subsampled from the last row backwards, because its template averages the most beats.
            int step = (rows.Count() + maxRows - 1) / maxRows;
            foreach (var (seconds, features) in rows.Reverse().Where((_, i) => i % step == 0).Reverse())
                dataset.Add(features, source with { Label = rows.Key, Seconds = seconds });
        }
    }
}
