using Biosignal.Analysis.Ecg.Detection;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Networks;
using Biosignal.Training.Emergencies;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Detection;

/// <summary>
/// Trains the detector's second-stage network. As with the first stage, its inputs depend on its earlier decisions, so
/// each round of rows is collected with a model fitted to the previous rounds.
/// </summary>
internal sealed class QrsCheckTask : EmergencyTask
{
    private const int RoundCount = 4;
    private const int CasesPerLongLead = 48;
    private const double CasesPerShortLead = 1;
    private const double PseudoLabelledSeconds = 14;
    private const int ExcerptsPerLead = 36;

    private static readonly NetworkLearner Learner = new()
    {
        HiddenLayerSizes = [48, 16],
        Epochs = 10,
        BatchSize = 128,
        InputNoise = 0.07,
        WeightDecay = 3e-5,
    };

    // Scenarios that are hardest to classify, or have few beats, are oversampled.
    private static readonly Scenario[] Scenarios =
    [
        .. Enum.GetValues<Scenario>(),
        Scenario.NoiseAlone,
        Scenario.NoiseAlone,
        Scenario.Noisy,
        Scenario.NoCapture,
        Scenario.Compressions,
        Scenario.Standstill,
        Scenario.SlowWithTallT,
        Scenario.SlowWithTallT,
        Scenario.Bigeminy,
        Scenario.Paced,
        Scenario.NoiseAlone,
    ];

    public override string Name => QrsNetwork.VerifierTaskName;

    public override string Summary =>
        "Tells beats from P waves, pacing spikes, compressions and noise, on emergencies that are synthesised from "
        + "the records' own waves.";

    public override IReadOnlyList<Algorithm> Algorithms { get; } = [new("network", Learner)];

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run) =>
        CollectFromFullLeads(
            new SourceRecord(input, WaveformLibrary.ReadLeads(input.Path), WaveformLibrary.FromLeads([])),
            run,
            run.TestedModel);

    public override Dataset BuildDataset(TrainingRun run)
    {
        if (run.TestedModel is not null)
            return base.BuildDataset(run);

        var (sources, library, noise) = ReadSources(run);
        var rows = new Dataset(QrsNetwork.VerifierSchema.Names, QrsNetwork.Labels);
        Model? interimModel = null;
        for (int round = 0; round < RoundCount; round++)
        {
            AppendAll(
                rows,
                run.MapInParallel("Synthesising emergencies", sources, source =>
                    SynthesizeExamples(source, run, interimModel, library, noise, CreateRandom(source, run, round))));
            interimModel = Model.Fit(Name, rows, Learner with { Epochs = 1 }, run.Seed);
        }

        return AppendAll(
            rows,
            run.MapInParallel("Detecting beats", sources, source => CollectFromFullLeads(source, run, interimModel)));
    }

    private static CandidateCollector CreateCollector(TrainingRun run, Model? model) =>
        new(model is null ? null : new QrsNetwork(model), QrsNetwork.FromModels(run.Models));

    // The first-stage detections are model-labelled, and are trusted only where the RR intervals are regular.
    private static AnnotatedLead ExcludeIrregularIntervals(AnnotatedLead lead)
    {
        const double MaxRelativeDeviation = 0.15;
        double[] beats = [double.NegativeInfinity, .. lead.Beats.Seconds, double.PositiveInfinity];
        double[] intervals = [.. beats.Zip(beats.Skip(1), (from, to) => to - from)];
        double medianInterval = intervals.Order().ElementAt(intervals.Length / 2);
        var irregularIndices = Enumerable
            .Range(0, intervals.Length)
            .Where(i => !(Math.Abs(intervals[i] - medianInterval) < MaxRelativeDeviation * medianInterval));
        return lead with { UnscoredRanges = [.. irregularIndices.Select(i => (beats[i] + 0.1, beats[i + 1] - 0.1))] };
    }

    private static Dataset CollectFromFullLeads(SourceRecord source, TrainingRun run, Model? model)
    {
        var collector = CreateCollector(run, model);
        foreach (var (leadIndex, lead) in source.Leads.Where(_ => source.IsAnnotated).Index())
            collector.AddLead(lead, source.Input.CreateExample(0) with { TrainOnly = leadIndex > 0 });
        return collector.Rows;
    }

    private static Dataset SynthesizeExamples(
        SourceRecord source,
        TrainingRun run,
        Model? model,
        WaveformLibrary library,
        NoiseBank noise,
        Random random)
    {
        var collector = CreateCollector(run, model);
        var trainOnlyExample = source.Input.CreateExample(0) with { TrainOnly = true };
        foreach (
            var syntheticCase in GenerateCases(
                source,
                new CaseGenerator(library, noise, random),
                random,
                Scenarios,
                CasesPerLongLead,
                CasesPerShortLead))
        {
            collector.AddLead(syntheticCase.Lead, trainOnlyExample);
        }
        foreach (var lead in source.Leads.Where(lead => !source.IsAnnotated && lead.Seconds > PseudoLabelledSeconds))
        {
            // The start of a stream, before any beat is detected, is the hardest case.
            collector.AddLead(
                ExcludeIrregularIntervals(
                    lead.Slice(random.NextUniform(0, lead.Seconds - PseudoLabelledSeconds), PseudoLabelledSeconds)),
                trainOnlyExample);
        }

        var augmenter = new LeadAugmenter(noise, random);
        foreach (var lead in source.Waveforms.Patients.Where(_ => source.IsAnnotated).Select(patient => patient.Lead))
        {
            for (int i = 0; i < ExcerptsPerLead; i++)
                collector.AddLead(augmenter.Augment(lead), trainOnlyExample);
            collector.AddLead(augmenter.CreateSimulatorLead(), trainOnlyExample);
        }

        return collector.Rows;
    }
}
