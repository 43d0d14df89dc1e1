using Biosignal.Analysis;
using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Ecg.Leads;
using Biosignal.Analysis.Events;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Networks;
using Biosignal.Signals;
using Biosignal.Training.Emergencies;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Detection;

/// <summary>
/// Trains the classifier that determines whether a complex detected on only one lead is a beat, on two-lead records and
/// augmented copies with one or both leads corrupted.
/// </summary>
internal sealed class FusionTask : TrainingTask
{
    private const int CopiesPerRecord = 80;
    private const double ExcerptSeconds = 50;

    public override string Name => FusionFeatures.TaskName;

    public override string Summary =>
        "Settles the beats on which two ECG leads disagree, by the beat marks in each record's .atr file.";

    public override string ExampleArguments => "svdb --noise nstdb/em.hea,nstdb/ma.hea";

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            "network",
            new NetworkLearner
            {
                HiddenLayerSizes = [24],
                Epochs = 20,
                InputNoise = 0.1,
            }),
    ];

    public override IReadOnlyList<TaskOption> Options { get; } = [NoiseBank.Option];

    public override int FoldCount => 3;

    public override bool AcceptsFile(string path) =>
        path.EndsWith(".hea", StringComparison.OrdinalIgnoreCase) && WaveformLibrary.IsAnnotated(path);

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run) => ReadExamples(input, run, noise: null);

    public override Dataset BuildDataset(TrainingRun run)
    {
        var noise = run.TestedModel is null ? NoiseBank.FromRun(run) : null;
        return run.ReadAll(input => ReadExamples(input, run, noise));
    }

    private static AnnotatedLead CorruptLead(AnnotatedLead lead, NoiseBank noise, Random random)
    {
        if (random.Next(6) == 0)
            return AttenuateVentricularBeats(lead, (float)random.NextUniform(0.05, 0.4));
        float[] noiseSamples = noise.Generate(lead.Samples.Length, lead.Channel.RateHz, random, recordedFraction: 0.85);
        float noiseStdDev = (float)(lead.GetMedianQrsAmplitude() * random.NextLogUniform(0.05, 0.8));
        float gain = random.Next(5) == 0 ? (float)random.NextUniform(0, 0.2) : 1;
        int from = random.Next(5) == 0 ? 0 : random.Next(noiseSamples.Length / 2);
        int to = random.Next(2) == 0 ? noiseSamples.Length : from + random.Next(noiseSamples.Length / 4);
        float[] samples = [.. lead.Samples];
        for (int i = from; i < to; i++)
        {
            samples[i] = float.Lerp(lead.Samples[from], samples[i], gain)
                + (noiseStdDev * (noiseSamples[i] - noiseSamples[from]));
        }

        return lead with { Samples = samples };
    }

    // A ventricular beat whose axis is perpendicular to a lead has near-zero amplitude on it.
    private static AnnotatedLead AttenuateVentricularBeats(AnnotatedLead lead, float gain)
    {
        float[] samples = [.. lead.Samples];
        int GetSampleIndex(double seconds) => Math.Clamp((int)(seconds * lead.Channel.RateHz), 0, samples.Length - 1);
        foreach (var beat in lead.Beats.All.Where(beat => beat.Label == BeatLabel.V))
        {
            int from = GetSampleIndex(beat.Seconds - 0.12);
            int to = GetSampleIndex(beat.Seconds + 0.4);
            for (int i = from + 1; i < to; i++)
            {
                samples[i] = float.Lerp(
                    float.Lerp(samples[from], samples[to], (float)(i - from) / (to - from)),
                    samples[i],
                    gain);
            }
        }

        return lead with { Samples = samples };
    }

    private Dataset ReadExamples(TrainingInput input, TrainingRun run, NoiseBank? noise)
    {
        var leads = WaveformLibrary.ReadLeads(input.Path);
        var rows = new Dataset(FusionFeatures.Schema.Names, FusionFeatures.Labels);
        void AddExamples(IEnumerable<AnnotatedLead> inputLeads, AnnotatedLead reference, bool trainOnly)
        {
            void OnFeatures(string task, double seconds, ReadOnlySpan<float> features)
            {
                if (task == Name && reference.IsScored(seconds))
                {
                    rows.Add(
                        features,
                        input.CreateExample(reference.Beats.FindMatchIndex(seconds) >= 0 ? 1 : 0, seconds) with
                        {
                            TrainOnly = trainOnly,
                        });
                }
            }

            // Without a model, the lead with the higher weight decides, so the rows do not depend on the model being
            // replaced.
            var options = new AnalysisOptions
            {
                Models = run.Models.Without(Name).Without(BeatClassifier.TaskName),
                Tap = OnFeatures,
            };
            Pipeline.Run(inputLeads.Select(lead => new SampleBlock(lead.Channel, 0, lead.Samples)), options, _ => { });
        }

        AddExamples(leads, leads[0], trainOnly: false);
        var random = new Random((run.Seed * 100_003) + input.Index);
        for (int copyIndex = 0; noise is not null && leads.Count > 1 && copyIndex < CopiesPerRecord; copyIndex++)
        {
            double start = random.NextUniform(0, Math.Max(0, leads[0].Seconds - ExcerptSeconds));
            var excerpts = leads.ConvertAll(lead => lead.Slice(start, ExcerptSeconds));
            int corruptedIndex = random.Next(excerpts.Count);
            AddExamples(
                excerpts.Select((lead, i) =>
                    i == corruptedIndex || random.Next(4) == 0 ? CorruptLead(lead, noise, random) : lead),
                excerpts[0],
                trainOnly: true);
        }

        return rows;
    }
}
