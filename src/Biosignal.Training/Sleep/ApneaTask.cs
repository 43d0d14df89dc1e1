using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Networks;
using Biosignal.Recordings.Wfdb;

namespace Biosignal.Training.Sleep;

internal sealed class ApneaTask : TrainingTask
{
    private const string LabelExtension = "apn";

    // The absolute heart rate identifies the subject and carries little respiratory information, so only its changes
    // are used.
    private static readonly string[] Features =
    [
        .. NightExamples
            .GetFeatureNames(NightContext.DerivedFeatureNames)
            .Except(NightContext.CreateFeatureNames(["interval", "shortest", "longest"], ["level1min", "level5min"])),
        .. RrSeriesTrace.Names,
    ];

    // Coefficients of a logistic regression on the held-out scores of the Apnea-ECG training set.
    private static readonly float[] HistoryWeights = [0.84f, 1.58f, -0.71f];

    private static readonly SleepAugmenter Augmenter = new(
        LogGainStdDev: 0.6,
        HfLogGainStdDev: 0.4,
        BaselineDropoutRate: 0.4);

    public override string Name => SleepInputs.ApneaTask;

    public override string Summary =>
        "Apnea or normal breathing in the minute that an epoch ends. Labels come from the .apn file beside each "
        + "record: A or N at the start of each minute.";

    public override string ExampleArguments => "apnea-ecg/[abc][0-9][0-9].hea --beats qrs";

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            "network",
            new EnsembleLearner([
                new NetworkLearner
                {
                    HiddenLayerSizes = [16],
                    Epochs = 3,
                    BatchSize = 128,
                    WeightDecay = 0.01,
                    InputDropout = 0.2,
                    InputNoise = 0.5,
                    ClassBalance = 0.5,
                },
                new ConvolutionLearner(RrSeriesTrace.ChannelCount, [(6, 2, 16), (4, 2, 24), (4, 2, 24), (4, 2, 24)])
                {
                    Epochs = 12,
                    WeightDecay = 0.2,
                    MaxLogTimeStretch = 0.18,
                    MaxShiftSteps = 4,
                    MaxLogGain = 0.2,
                    InputNoise = 0.38,
                    ClassBalance = 0.5,
                },
            ])),
    ];

    // Apnea-ECG identifies nights but not subjects, some of whom contributed several nights.
    public override (string Singular, string Plural) GroupNoun => ("night", "nights");

    // Only the convolutional network receives the trace. Fitted independently, the two models make different errors,
    // which averaging reduces.
    public override Model Fit(Dataset rows, TrainingRun run)
    {
        if (run.Algorithm.Learner
            is not EnsembleLearner { Members: [var featureLearner, ConvolutionLearner traceLearner] })
        {
            var featureRows = rows.WithFeatures([.. rows.FeatureNames.Except(RrSeriesTrace.Names)]);
            return base.Fit(Augmenter.Augment(featureRows, run), run);
        }

        var ensemble = new EnsembleLearner([
            new InputRangeLearner(..^RrSeriesTrace.Length, featureLearner),
            new InputRangeLearner(^RrSeriesTrace.Length.., traceLearner),
        ]);
        return Model
            .Fit(Name, Augmenter.Augment(rows, run), ensemble, run.Seed)
            .WithMetadata(
                parameters: new Dictionary<string, float[]> { [ApneaHistory.WeightsParameter] = HistoryWeights });
    }

    // The live pipeline's history also includes the intermediate epochs, which do not end an annotated minute.
    public override Prediction[] PredictRecording(Model model, Dataset recording)
    {
        var predictions = base.PredictRecording(model, recording);
        if (ApneaHistory.GetWeights(model) is not { } weights)
            return predictions;

        var history = new ApneaHistory();
        for (int row = 0; row < predictions.Length; row++)
        {
            var (label, confidence) = predictions[row];
            double apneaProbability =
                history.AddEpoch(weights, label == 1 ? confidence : 1 - confidence, recording[row].Seconds);
            predictions[row] = apneaProbability > 0.5 ? new(1, apneaProbability) : new(0, 1 - apneaProbability);
        }

        return predictions;
    }

    public override bool AcceptsFile(string path) => File.Exists(Path.ChangeExtension(path, LabelExtension));

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run)
    {
        var hasApneaByEpoch = ReadApneaByEpoch(input);
        return NightExamples.Read(
            input,
            run,
            SleepInputs.ApneaLabels,
            epoch => hasApneaByEpoch.TryGetValue(epoch, out bool isApnea) ? (isApnea ? 1 : 0) : null,
            Features);
    }

    /// <summary>Returns each minute's annotation, keyed by the index of the epoch that ends the minute.</summary>
    public static Dictionary<int, bool> ReadApneaByEpoch(TrainingInput input)
    {
        var hasApneaByEpoch = new Dictionary<int, bool>();
        foreach (var annotation in WfdbAnnotations.Read(input.GetSiblingPath(LabelExtension)))
        {
            if (annotation.Symbol is "A" or "N")
                hasApneaByEpoch[NightExamples.GetEpochIndex(annotation.Seconds) + 1] = annotation.Symbol == "A";
        }

        return hasApneaByEpoch;
    }
}
