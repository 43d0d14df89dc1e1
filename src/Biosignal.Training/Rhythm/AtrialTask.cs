using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Heart.Rhythm;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Networks;
using Biosignal.Recordings;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Rhythm;

/// <summary>
/// Trains the classifier of atrial fibrillation per waveform epoch, on P wave features and the timing model's output.
/// </summary>
internal sealed class AtrialTask : TrainingTask
{
    private const string ReferenceFile = "REFERENCE.csv";

    // A 30 min record yields 60 epochs of one subject, whereas a short record yields one.
    private const float LongRecordWeight = 0.35f;

    // The prevalence of fibrillation in the short-record datasets is about three times that in monitored subjects.
    private const double FibrillationWeight = 0.55;

    public override string Name => RhythmClassifier.AtrialTask;

    public override string Summary =>
        "af or not-af for each epoch of an ECG, from the rhythm marks in an .atr file, a 'findings' line in the "
        + "header, or the directory's REFERENCE.csv.";

    public override string ExampleArguments => "handheld/train resting/train";

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            "network",
            new EnsembleLearner(
                new NetworkLearner
                {
                    HiddenLayerSizes = [16],
                    Epochs = 30,
                    WeightDecay = 1e-3,
                    InputNoise = 0.15,
                    ClassWeights = [1, FibrillationWeight],
                },
                memberCount: 3)),
    ];

    public override bool AcceptsFile(string path) => path.EndsWith(".hea", StringComparison.OrdinalIgnoreCase);

    public override Dataset BuildDataset(TrainingRun run)
    {
        // Many short records are too noisy to yield a row, so no warning is logged for them.
        var rows = new Dataset(RhythmClassifier.AtrialSchema.Names, RhythmClassifier.Labels);
        foreach (var part in run.MapInParallel("Reading recordings", run.Inputs, input => ReadExamples(input, run)))
            rows.AddRange(part);
        return rows.Count > 0
            ? rows
            : throw new InputException($"The recordings contain no usable labelled examples for task {Name}.");
    }

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run)
    {
        var (getAfFraction, weight) = ReadGroundTruth(input);
        using var recording = Recording.Open(input.Path, run.Recording with { Kind = SignalKind.Ecg });
        SampleBlock[] leads =
            [.. recording.ReadAllSamples().Select(lead => new SampleBlock(lead.Channel, 0, lead.Samples))];
        var rows = new Dataset(RhythmClassifier.AtrialSchema.Names, RhythmClassifier.Labels);
        void AddExamples(SampleBlock[] blocks, bool trainOnly)
        {
            foreach (
                var epoch in Pipeline.Run(blocks, new AnalysisOptions { Models = run.Models }).OfType<EpochEvent>())
            {
                var features = FeatureVector.FromDictionary(epoch.Features);
                var row = new FeatureWriter(new float[FeatureWriter.Capacity]);
                if (run.Models.Bind(RhythmClassifier.TaskName, features.Schema) is { } timingModel)
                    RhythmClassifier.PredictFromTiming(timingModel, features, ref row);
                if (!row.WrittenSpan.IsEmpty && getAfFraction(epoch) is { } afFraction)
                {
                    rows.Add(
                        row.WrittenSpan,
                        input.CreateExample(afFraction > 0.5 ? 1 : 0, epoch.T) with
                        {
                            TrainOnly = trainOnly,
                            Weight = weight / (trainOnly ? 2 : 1),
                        });
                }
            }
        }

        AddExamples(leads, trainOnly: false);
        if (leads.Length > 1 && run.TestedModel is null)
            AddExamples([leads[input.Index % leads.Length]], trainOnly: true);
        return rows;
    }

    // Returns a function that computes an epoch's fibrillation fraction (null if unknown), and the record's sample
    // weight.
    private static (Func<EpochEvent, double?> GetAfFraction, float Weight) ReadGroundTruth(TrainingInput input)
    {
        if (File.Exists(input.GetSiblingPath(ReferenceBeats.Extension)))
        {
            return (
                new RhythmAnnotations(
                    WfdbAnnotations.Read(input.GetSiblingPath(ReferenceBeats.Extension))).GetFibrillationFraction,
                LongRecordWeight);
        }
        if (RestingRecord.ReadFindings(input.Path) is { } findings)
            return (_ => findings.Contains("flutter") ? null : findings.Contains("AF") ? 1 : 0, 1);

        string referencePath = Path.Combine(Path.GetDirectoryName(input.Path) ?? "", ReferenceFile);
        string line = (File.Exists(referencePath) ? File.ReadLines(referencePath) : []).FirstOrDefault(line =>
            line.StartsWith(input.Name + ",", StringComparison.Ordinal))
            ?? throw new InputException(
                $"{input.Path} has no .atr file, no 'findings' header line and no entry in a sibling {ReferenceFile}.");
        return (_ => line.TrimEnd().EndsWith(",A", StringComparison.Ordinal) ? 1 : 0, 1);
    }
}
