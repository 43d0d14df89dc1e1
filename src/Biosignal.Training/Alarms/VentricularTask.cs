using Biosignal.Analysis;
using Biosignal.Analysis.Ecg;
using Biosignal.Learning.Contracts;
using Biosignal.Recordings;
using Biosignal.Signals;
using Biosignal.Signals.Measures;
using Biosignal.Training.Emergencies;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Alarms;

/// <summary>The parameters of one augmented training excerpt.</summary>
/// <param name="FromSeconds">The start time in the recording.</param>
/// <param name="Seconds">The duration in the recording, before the speed change.</param>
/// <param name="Speed">The playback speed factor.</param>
/// <param name="NoiseRatio">The ratio of the added noise's standard deviation to the excerpt's.</param>
internal readonly record struct Augmentation(double FromSeconds, double Seconds, double Speed, double NoiseRatio);

/// <summary>
/// Base class of the two ventricular alarm tasks. Reads their records and augments them with speed changes and noise.
/// </summary>
internal abstract class VentricularTask : TrainingTask
{
    /// <summary>Sentinel time for a row from a synthetic case, which has no time in its recording.</summary>
    protected const double SyntheticTimeSentinel = -1;

    private const int NoiseOnlySeconds = 30;
    private const double SyntheticEventSeconds = 10;
    private const double OnsetDelaySeconds = 4;
    private const double RecordedNoiseFraction = 0.8;

    public override string ExampleArguments => "cudb svdb --noise nstdb/em.hea,nstdb/ma.hea";

    public override IReadOnlyList<TaskOption> Options { get; } = [NoiseBank.Option];

    public override bool AcceptsFile(string path) => VentricularAnnotations.Exist(path);

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run) => ReadExamples(input, run, noise: null);

    public override Dataset BuildDataset(TrainingRun run)
    {
        var noise = run.TestedModel is null ? NoiseBank.FromRun(run) : null;

        // Most recordings contain no alarm candidates and yield no rows, so no warning is logged for them.
        var rows = CreateEmptyDataset();
        foreach (var part in run.MapInParallel(
            "Reading recordings",
            run.Inputs,
            input => ReadExamples(input, run, noise)))
        {
            rows.AddRange(part);
        }

        if (noise is not null)
            rows.AddRange(SynthesizeExamples(run, noise));
        return rows.Examples.Any(example => !example.TrainOnly)
            ? rows
            : throw new InputException($"The recordings contain no usable labelled examples for task {Name}.");
    }

    protected abstract Dataset CreateEmptyDataset();

    /// <summary>Returns the label of the row at <paramref name="seconds"/>, or null to exclude the row.</summary>
    protected abstract int? GetLabelAt(VentricularAnnotations annotations, double seconds);

    protected abstract IEnumerable<Augmentation> CreateAugmentations(
        VentricularAnnotations annotations,
        double recordingSeconds,
        Random random);

    /// <summary>The synthetic training scenarios, each with the label of its rows after the onset delay.</summary>
    protected abstract IReadOnlyList<(Scenario Scenario, int Label)> Scenarios { get; }

    private void AddRows(
        Dataset rows,
        IEnumerable<AnnotatedLead> leads,
        TrainingRun run,
        Func<double, Example?> getExampleAt)
    {
        void OnFeatures(string task, double seconds, ReadOnlySpan<float> features)
        {
            if (task == Name && getExampleAt(seconds) is { } example)
                rows.Add(features, example);
        }

        var options = new AnalysisOptions { Models = run.Models, Tap = OnFeatures };
        Pipeline.Run(leads.Select(lead => new SampleBlock(lead.Channel, 0, lead.Samples)), options, _ => { });
    }

    private Dataset SynthesizeExamples(TrainingRun run, NoiseBank noise)
    {
        var annotated = run.Inputs.Where(input => WaveformLibrary.IsAnnotated(input.Path)).ToList();
        var recordLibrary = run.MapInParallel(
            "Extracting waveforms",
            annotated,
            input => WaveformLibrary.FromLeads(WaveformLibrary.ReadLeads(input.Path)));
        var library = WaveformLibrary.Merge(recordLibrary);
        var rows = CreateEmptyDataset();
        if (library.VentricularBeats.Count == 0 || library.Fibrillation.Count == 0)
            return rows;
        foreach (
            var part in run.MapInParallel("Synthesising cases", [.. annotated.Zip(recordLibrary)], pair =>
                SynthesizeExamples(pair.First, pair.Second, library, run, noise)))
        {
            rows.AddRange(part);
        }
        return rows;
    }

    private Dataset SynthesizeExamples(
        TrainingInput input,
        WaveformLibrary recordLibrary,
        WaveformLibrary library,
        TrainingRun run,
        NoiseBank noise)
    {
        var rows = CreateEmptyDataset();
        var random = new Random((run.Seed * 100_019) + input.Index);
        var generator = new CaseGenerator(library, noise, random);
        foreach (
            var (patient, (scenario, label)) in recordLibrary.Patients.SelectMany(patient =>
                Scenarios.Select(scenario => (patient, scenario))))
        {
            var syntheticCase = generator.Generate(patient, scenario, SyntheticEventSeconds);
            double from = syntheticCase.OnsetSeconds + (label == 1 ? OnsetDelaySeconds : 0.5);
            AddRows(rows, [syntheticCase.Lead], run, seconds =>
                seconds > from ? input.CreateExample(label, SyntheticTimeSentinel) with { TrainOnly = true } : null);
        }

        return rows;
    }

    private Dataset ReadExamples(TrainingInput input, TrainingRun run, NoiseBank? noise)
    {
        var annotations = VentricularAnnotations.Read(input.Path);
        using var recording = Recording.Open(input.Path, run.Recording with { Kind = SignalKind.Ecg });
        var leads = recording
            .ReadAllSamples()
            .Select(signal => new AnnotatedLead(signal.Channel, signal.Samples, annotations.Beats))
            .ToList();
        var lead = leads[0];
        var rows = CreateEmptyDataset();
        void AddLabelledRows(IEnumerable<AnnotatedLead> copies, Func<double, int?> getLabelAt, bool trainOnly) =>
            AddRows(rows, copies, run, seconds =>
                getLabelAt(seconds) is { } label
                    ? input.CreateExample(label, seconds) with { TrainOnly = trainOnly }
                    : null);

        // A true-alarm record has only a record-level label, so its rows cannot be scored individually.
        AddLabelledRows(
            [lead],
            seconds => GetLabelAt(annotations, seconds),
            trainOnly: annotations.HasTrueVentricularAlarm);
        if (leads.Count > 1)
            AddLabelledRows(leads, seconds => GetLabelAt(annotations, seconds), trainOnly: true);
        if (noise is null)
            return rows;

        var random = new Random((run.Seed * 100_003) + input.Index);
        foreach (var augmentation in CreateAugmentations(annotations, lead.Seconds, random))
        {
            double rateHz = Math.Clamp(
                lead.Channel.RateHz * augmentation.Speed,
                EcgFrontEnd.MinRateHz,
                EcgFrontEnd.MaxRateHz);
            var copies = leads
                .Take(random.Next(1, leads.Count + 1))
                .Select(sourceLead =>
                    sourceLead.Slice(augmentation.FromSeconds, augmentation.Seconds) with
                    {
                        Channel = sourceLead.Channel with { RateHz = rateHz },
                    });
            AddLabelledRows(
                copies.Select(copy => WithNoise(copy, noise, augmentation.NoiseRatio, random)),
                seconds => GetLabelAt(annotations, augmentation.FromSeconds + (seconds * rateHz / lead.Channel.RateHz)),
                trainOnly: true);
        }

        var noiseChannel = new Channel("ECG", SignalKind.Ecg, EcgSignal.RateHz, SignalUnit.Millivolts);
        AnnotatedLead CreateNoiseLead(int leadIndex) => lead with
        {
            Channel = noiseChannel with { Name = $"ECG{leadIndex}" },
            Samples =
                noise.Generate(NoiseOnlySeconds * EcgSignal.RateHz, noiseChannel.RateHz, random, RecordedNoiseFraction),
        };
        AddLabelledRows(Enumerable.Range(0, random.Next(1, 3)).Select(CreateNoiseLead), _ => 0, trainOnly: true);
        return rows;
    }

    private static AnnotatedLead WithNoise(AnnotatedLead lead, NoiseBank noise, double noiseRatio, Random random)
    {
        float[] finiteSamples = [.. lead.Samples.Where(float.IsFinite)];
        if (finiteSamples.Length < lead.Channel.RateHz)
            return lead;
        float gain = (float)(noiseRatio * Math.Sqrt(Statistics.ComputeVariance(finiteSamples)));
        return lead with
        {
            Samples =
            [
                .. lead.Samples.Zip(
                    noise.Generate(lead.Samples.Length, lead.Channel.RateHz, random, RecordedNoiseFraction),
                    (x, noiseSample) => x + (gain * noiseSample)),
            ],
        };
    }
}
