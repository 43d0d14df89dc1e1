using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Rhythm;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Networks;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Rhythm;

/// <summary>Trains the classifier of atrial fibrillation per epoch, on beat timing features.</summary>
internal sealed class RhythmTask : TrainingTask
{
    // The number of recorded intervals needed to synthesise one minute with ectopic beats, at any heart rate.
    private const int IntervalsPerSyntheticEpoch = 160;
    private const int SyntheticEpochsPerSegment = 2;
    private const float SyntheticWeight = 0.7f;

    public override string Name => RhythmClassifier.TaskName;

    public override string Summary =>
        "af or not-af for each epoch, from the rhythm marks in the .atr file beside each record.";

    public override string ExampleArguments => "afdb --beats qrs";

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            "network",
            new NetworkLearner
            {
                HiddenLayerSizes = [32],
                Epochs = 12,
                BatchSize = 128,
                InputNoise = 0.1,
            }),
    ];

    public override bool AcceptsFile(string path) => File.Exists(Path.ChangeExtension(path, ReferenceBeats.Extension));

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run)
    {
        var annotations = new RhythmAnnotations(WfdbAnnotations.Read(input.GetSiblingPath(ReferenceBeats.Extension)));
        if (annotations.IsEmpty)
        {
            throw new InputException(
                $"{input.GetSiblingPath(ReferenceBeats.Extension)} has no rhythm annotation, such as (N or (AFIB.");
        }

        var rows = new Dataset(RhythmFeatures.TimingNames, RhythmClassifier.Labels);
        var random = new Random(run.Seed + input.Index);
        var sinusRrSeconds = new List<double>();
        run.AnalyzeRecording(input, bedEvent =>
        {
            if (bedEvent is BeatEvent { RrMs: { } rrMs })
                sinusRrSeconds.Add(rrMs / 1000);
            if (bedEvent is not EpochEvent { Kind: not SignalKind.Eeg } epoch)
                return;

            float[] features = [.. rows.FeatureNames.Select(name => (float)(epoch.Features[name] ?? double.NaN))];
            double? afFraction = float.IsNaN(features[0]) ? null : annotations.GetFibrillationFraction(epoch);
            if (afFraction is not null)
                rows.Add(features, input.CreateExample(afFraction > 0.5 ? 1 : 0, epoch.T));
            if (afFraction == 0 && sinusRrSeconds.Count < IntervalsPerSyntheticEpoch)
                return;

            for (int i = 0; afFraction == 0 && run.TestedModel is null && i < SyntheticEpochsPerSegment; i++)
            {
                SyntheticIrregularRhythm.AddExample(
                    rows,
                    sinusRrSeconds,
                    input.CreateExample(0, epoch.T) with
                    {
                        Weight = SyntheticWeight,
                    },
                    random);
            }
            sinusRrSeconds.Clear();
        });
        return rows;
    }
}
