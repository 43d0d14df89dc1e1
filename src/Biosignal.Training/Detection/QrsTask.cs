using Biosignal.Analysis.Ecg.Detection;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Networks;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Detection;

/// <summary>
/// Trains the detector's candidate classifier with DAgger. The detector's inputs depend on its earlier decisions, so
/// the first round of rows uses the reference labels, and each later round uses a model fitted to the previous rounds.
/// </summary>
internal sealed class QrsTask : TrainingTask
{
    private const int RoundCount = 4;
    private const double SecondsPerAugmentedExcerpt = 75;

    private static readonly NetworkLearner Learner = new()
    {
        HiddenLayerSizes = [48, 16],
        Epochs = 8,
        BatchSize = 128,
        InputNoise = 0.1,
    };

    public override string Name => QrsNetwork.TaskName;

    public override string Summary =>
        "Tells beats from noise and T waves for the QRS detector, from the beat marks in each record's .atr file.";

    public override string ExampleArguments => "mitdb/101.hea mitdb/106.hea --noise nstdb/em.hea,nstdb/ma.hea";

    public override IReadOnlyList<Algorithm> Algorithms { get; } = [new("network", Learner)];

    public override IReadOnlyList<TaskOption> Options { get; } = [NoiseBank.Option];

    public override int FoldCount => 3;

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run) =>
        CollectFromFullLeads(input, run, run.TestedModel);

    public override Dataset BuildDataset(TrainingRun run)
    {
        if (run.TestedModel is not null)
            return base.BuildDataset(run);

        var noise = NoiseBank.FromRun(run);
        var rows = new Dataset(CandidateFeatures.Names, QrsNetwork.Labels);
        Model? interimModel = null;
        for (int round = 0; round < RoundCount; round++)
        {
            if (round > 0)
                interimModel = Model.Fit(Name, rows, Learner with { Epochs = 2 }, run.Seed);
            rows.AddRange(
                run.ReadAll(input =>
                    CollectFromAugmentedExcerpts(
                        input,
                        run,
                        interimModel,
                        noise,
                        new Random((((run.Seed * RoundCount) + round) * 100_003) + input.Index))));
        }

        rows.AddRange(run.ReadAll(input => CollectFromFullLeads(input, run, interimModel)));
        return rows;
    }

    public override IEnumerable<ResultTable> BuildExtraTables(Evaluation evaluation, TrainingRun run)
    {
        if (run.TestedModel is not { } model)
            yield break;

        var totalScore = run.MapInParallel("Detecting beats", run.Inputs, input =>
                DetectionScore.Compute(LeadReader.ReadAll(input.Path, run.Recording)[0], new QrsNetwork(model)))
            .Aggregate((a, b) => a + b);
        yield return new ResultTable(
            "Every beat, matched within 150 ms",
            ["found", "missed", "invented", "Se %", "+P %", "F1 %"])
        {
            Rows =
            [
                [
                    totalScore.TruePositives,
                    totalScore.FalseNegatives,
                    totalScore.FalsePositives,
                    Math.Round(totalScore.SensitivityPercent, 2),
                    Math.Round(totalScore.PrecisionPercent, 2),
                    Math.Round(totalScore.F1Percent, 2),
                ],
            ],
        };
    }

    private static List<AnnotatedLead> ReadLeads(TrainingInput input, TrainingRun run) =>
        LeadReader.ReadAll(
            input.Path,
            run.Recording.Channels.Count > 0 ? run.Recording : run.Recording with { Channels = ["all"] });

    // Annotations refer to the first lead, and a beat may be invisible on the others, so those are for training only.
    private static Dataset CollectFromFullLeads(TrainingInput input, TrainingRun run, Model? model)
    {
        var collector = new CandidateCollector(model is null ? null : new QrsNetwork(model));
        foreach (var (leadIndex, lead) in ReadLeads(input, run).Index())
            collector.AddLead(lead, input.CreateExample(0) with { TrainOnly = leadIndex > 0 });
        return collector.Rows;
    }

    private static Dataset CollectFromAugmentedExcerpts(
        TrainingInput input,
        TrainingRun run,
        Model? model,
        NoiseBank noise,
        Random random)
    {
        var collector = new CandidateCollector(model is null ? null : new QrsNetwork(model));
        var augmenter = new LeadAugmenter(noise, random);
        var trainOnlyExample = input.CreateExample(0) with { TrainOnly = true };
        foreach (var lead in ReadLeads(input, run))
        {
            for (double remainingSeconds = lead.Seconds;
                remainingSeconds > 0;
                remainingSeconds -= SecondsPerAugmentedExcerpt)
            {
                collector.AddLead(augmenter.Augment(lead), trainOnlyExample);
                if (random.Next(8) == 0)
                    collector.AddLead(augmenter.CreateSimulatorLead(), trainOnlyExample);
                if (random.Next(2) == 0)
                    collector.AddLead(augmenter.CreateNoiseOnlyLead(), trainOnlyExample);
            }
        }

        return collector.Rows;
    }
}
