using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Events;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Networks;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Beats;

/// <summary>
/// Trains the beat origin classifier. Bundle branch blocks are labelled N here, as some databases annotate them;
/// <see cref="ConductionTask"/> classifies them.
/// </summary>
internal sealed class BeatTask : TrainingTask
{
    private const double AugmentedSeconds = 900;
    private const double RecordedNoiseFraction = 0.8;

    // About 90 % of beats are on time and have the dominant morphology, so they are subsampled and reweighted.
    private const int TypicalBeatsPerRow = 16;
    private const int AtypicalBeatsPerRow = 2;
    private const float MaxTypicalResidual = -2.3f;
    private const float MinOnTimeRrLogRatio = -0.08f;

    // Above this count, a subject's ectopic beats are down-weighted, so that a few subjects do not dominate a class.
    private const double BeatsAtFullWeight = 300;

    private static readonly string[] Labels = ["N", "S", "V", "F", "Q"];

    // The F and Q examples each come from a few subjects, so those classes have lower weights than N and V.
    private static readonly NetworkLearner MemberLearner = new()
    {
        HiddenLayerSizes = [32, 16],
        Epochs = 10,
        BatchSize = 128,
        WeightDecay = 5e-4,
        InputNoise = 0.1,
        ClassBalance = 0.2,
        ClassWeights = [1, 1, 1, 0.7, 0.8],
    };

    private static readonly int ResidualColumn = BeatFeatureExtractor.Schema.IndexOf("misfit");
    private static readonly int SinusColumn = BeatFeatureExtractor.Schema.IndexOf("rrToSinus");
    private static readonly int RecentColumn = BeatFeatureExtractor.Schema.IndexOf("rrToRecent");
    private static readonly int DominantShapeColumn = BeatFeatureExtractor.Schema.IndexOf("isUsualShape");
    private static readonly int TimingColumn = BeatFeatureExtractor.Schema.IndexOf("rrToMedian");

    public override string Name => BeatClassifier.TaskName;

    public override string Summary =>
        "N, S, V, F or Q for each beat, from the .atr file beside each record. The algorithm 'paper' is Dallali's "
        + "network for N, L and R.";

    public override string ExampleArguments => "svdb mitdb/106 mitdb/119 mitdb/208";

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new("network", new EnsembleLearner(MemberLearner, memberCount: 2)),
        ArrhythmiaPaper.Algorithm,
    ];

    public override IReadOnlyList<TaskOption> Options => [NoiseBank.Option];

    public override int FoldCount => 4;

    public override string PaperSummary =>
        "the network of Dallali, Kachouri and Samet (four inputs, two hidden layers of eight), on patients "
            + "seen and unseen";

    public override bool AcceptsFile(string path) => File.Exists(Path.ChangeExtension(path, ReferenceBeats.Extension));

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run) =>
        ReadExamples(input, run, LoadNoise(run));

    public override Dataset BuildDataset(TrainingRun run)
    {
        var noise = LoadNoise(run);
        return run.ReadAll(input => ReadExamples(input, run, noise));
    }

    public override Model Fit(Dataset rows, TrainingRun run)
    {
        if (run.Algorithm.Name == ArrhythmiaPaper.Algorithm.Name)
            return base.Fit(rows, run);

        var sampled = Subsample(rows.Where(example => !example.TrainOnly), new Random(run.Seed));
        sampled.AddRange(rows.Where(example => example.TrainOnly));
        var totalWeights = sampled
            .Examples.GroupBy(GetSourceKey)
            .ToDictionary(group => group.Key, group => group.Sum(example => example.Weight));
        float GetWeightFactor(Example example) =>
            example.Label == 0
                ? 1
                : (float)Math.Min(1, Math.Sqrt(BeatsAtFullWeight / totalWeights[GetSourceKey(example)]));
        var weighted = sampled.Select(example => example with { Weight = example.Weight * GetWeightFactor(example) });
        return base.Fit(weighted.WithFeatures([.. rows.FeatureNames.Except(BeatFeatureExtractor.PaperFeatures)]), run);

        static (int, bool, int) GetSourceKey(Example example) => (example.Recording, example.TrainOnly, example.Label);
    }

    public override IEnumerable<ResultTable> ReproducePaper(TrainingRun run) => [ArrhythmiaPaper.RunExperiment(run)];

    private static NoiseBank LoadNoise(TrainingRun run) =>
        new(run.Options.GetValueOrDefault(NoiseBank.Option.Name, "").Split(',', StringSplitOptions.RemoveEmptyEntries));

    private static Dataset ReadExamples(TrainingInput input, TrainingRun run, NoiseBank noise)
    {
        var beats = ReferenceBeats.ReadForInput(input);
        var lead = LeadReader.ReadFirst(input, run, beats);
        if (run.TestedModel?.Labels.SequenceEqual(ConductionClassifier.Labels)
            ?? run.Algorithm.Name == ArrhythmiaPaper.Algorithm.Name)
        {
            return ArrhythmiaPaper.ExtractExamples(lead, input, run);
        }

        var rows = ExtractExamples(lead, input.CreateExample(0), run);
        if (run.TestedModel is not null)
            return rows;

        var random = new Random(run.Seed + input.Index);
        AnnotatedLead?[] augmentedLeads =
        [
            LeadReader.ReadSecond(input, lead)?.Stretch(random.NextUniform(0.75, 1.15)),
            // A permanent block, so that a wide dominant morphology is not misclassified as pacing or, at a high rate,
            // as tachycardia.
            WithNoiseBursts(
                random.Next(3) == 0
                    ? SyntheticBlock.CreateLeft(random).ApplyTo(lead, _ => true).Stretch(random.NextUniform(0.7, 1))
                    : lead,
                noise,
                random),
            ResequencedLead.Create(lead, AugmentedSeconds / 2, random),
            ResequencedLead.Create(lead, AugmentedSeconds / 2, random),
        ];
        foreach (var augmentedLead in augmentedLeads.OfType<AnnotatedLead>())
        {
            rows.AddRange(
                Subsample(
                    ExtractExamples(augmentedLead, input.CreateExample(0) with { TrainOnly = true }, run),
                    random));
        }

        // A premature wide beat with a new morphology must be classified as ventricular, as in clinical practice, so S
        // rows with a synthetic block are excluded.
        var blockRows =
            ExtractExamples(WithIntermittentBlock(lead, random), input.CreateExample(0) with { TrainOnly = true }, run);
        rows.AddRange(Subsample(blockRows.Where(example => Labels[example.Label] != "S"), random));
        return rows;
    }

    /// <summary>
    /// Adds a synthetic intermittent block, which changes the beats' morphology but not their origin. There are too few
    /// real records of it to train on.
    /// </summary>
    private static AnnotatedLead WithIntermittentBlock(AnnotatedLead lead, Random random)
    {
        double periodSeconds = random.NextUniform(30, 270);
        double dutyCycle = random.NextUniform(0.2, 0.9);
        var block = random.Next(2) == 0 ? SyntheticBlock.CreateLeft(random) : SyntheticBlock.CreateRight(random);
        return block.ApplyTo(lead, seconds => seconds / periodSeconds % 1 < dutyCycle)
            .Stretch(random.NextUniform(0.85, 1.2));
    }

    private static AnnotatedLead WithNoiseBursts(AnnotatedLead lead, NoiseBank noise, Random random)
    {
        lead = lead.Slice(random.NextUniform(0, Math.Max(0, lead.Seconds - AugmentedSeconds)), AugmentedSeconds);
        float qrsAmplitude = lead.GetMedianQrsAmplitude();
        int DrawSampleCount(double minSeconds, double maxSeconds) =>
            (int)(random.NextUniform(minSeconds, maxSeconds) * lead.Channel.RateHz);
        for (
            int start = DrawSampleCount(5, 20), count;
            start + (count = DrawSampleCount(2, 30)) < lead.Samples.Length;
            start += count + DrawSampleCount(2, 20))
        {
            float[] burst = noise.Generate(count, lead.Channel.RateHz, random, RecordedNoiseFraction);
            double noiseStdDev = qrsAmplitude * random.NextUniform(0.02, 0.16);
            for (int i = 0; i < count; i++)
            {
                lead.Samples[start + i] += (float)(
                    noiseStdDev * burst[i] * Math.Min(1, Math.Min(i, count - i) / (0.3 * lead.Channel.RateHz)));
            }
        }

        return lead;
    }

    private static Dataset ExtractExamples(AnnotatedLead lead, Example source, TrainingRun run)
    {
        var rows = new Dataset(BeatFeatureExtractor.Schema.Names, Labels);
        foreach (var (seconds, features) in lead.ExtractFeatures(BeatClassifier.TaskName, run))
        {
            // A false detection is labelled Q, so that noise is not classified as V.
            var label = lead.Beats.GetLabelAt(seconds) ?? BeatLabel.Q;
            rows.Add(
                features,
                source with
                {
                    Label = label is BeatLabel.L or BeatLabel.R ? 0 : Array.IndexOf(Labels, label.ToString()),
                    Seconds = seconds,
                });
        }

        return rows;
    }

    private static Dataset Subsample(Dataset rows, Random random)
    {
        var sampled = new Dataset(rows.FeatureNames, Labels);
        for (int row = 0; row < rows.Count; row++)
        {
            var features = rows.GetRow(row);
            bool isTypical =
                features[ResidualColumn] < MaxTypicalResidual && features[TimingColumn] > MinOnTimeRrLogRatio;
            int beatsPerRow = Labels[rows[row].Label] is "N" or "Q"
                ? isTypical
                    ? TypicalBeatsPerRow
                    : AtypicalBeatsPerRow
                : 1;

            // Late in a long run no feature indicates that a beat is ectopic. Such rows would bias the model towards
            // classifying any fast rhythm as ectopic.
            bool isOnTime = features[SinusColumn] > MinOnTimeRrLogRatio && features[RecentColumn] > MinOnTimeRrLogRatio;
            bool isAmbiguous =
                isOnTime
                && (
                    Labels[rows[row].Label] == "S"
                    || (Labels[rows[row].Label] == "V" && features[DominantShapeColumn] > 0));
            if (random.Next(beatsPerRow) == 0 && !isAmbiguous)
                sampled.Add(features, rows[row] with { Weight = beatsPerRow });
        }

        return sampled;
    }
}
