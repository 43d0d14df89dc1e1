using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Cohort;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Training.Cohort;

/// <summary>One cohort recording: its five-minute windows, and the properties that identify its equipment.</summary>
/// <param name="Input">The input file.</param>
/// <param name="Channel">The channel from which the beats were obtained.</param>
/// <param name="Windows">
/// The epochs that end each complete five-minute window; for a shorter recording, the last epoch that has the features.
/// </param>
/// <param name="QuantizationStep">
/// The quantisation step of the samples, or of the intervals in ms; null if they are not quantised.
/// </param>
/// <param name="QrsMv">The median QRS amplitude, or null if unavailable.</param>
/// <param name="Fingerprint">A hash of the RR intervals, independent of file format and gain.</param>
internal sealed record CohortRecording(
    TrainingInput Input,
    Channel Channel,
    IReadOnlyList<EpochEvent> Windows,
    double? QuantizationStep,
    double? QrsMv,
    string Fingerprint)
{
    private const int StepEstimateSampleCount = 30_000;

    public static CohortRecording Read(TrainingInput input, TrainingRun run, int arxOrder)
    {
        using var recording = Recording.Open(input.Path, run.Recording);
        var channel = recording.Selected.FirstOrDefault(selected => selected.Kind is SignalKind.Ecg or SignalKind.Rr)
            ?? throw new InputException(
                $"{input.Path}: task cohort requires an ECG channel or an RR list; found neither.");

        var measuredEpochs = new List<EpochEvent>();
        List<float> intervalsMs = [];
        List<float> amplitudesMv = [];
        List<float> samples = [];
        var blocks = recording.ReadBlocks().Where(block => block.Channel == channel).Select(block =>
        {
            if (samples.Count < StepEstimateSampleCount)
                samples.AddRange(block.Samples.Span);
            return block;
        });
        Pipeline.Run(blocks, new AnalysisOptions { Models = run.Models, CohortArxOrder = arxOrder }, bedEvent =>
        {
            if (bedEvent is EpochEvent epoch && epoch.Features[CohortFeatures.FeatureNames[0]] is not null)
                measuredEpochs.Add(epoch);
            if (bedEvent is BeatEvent { RrMs: { } rrMs })
                intervalsMs.Add((float)Math.Round(rrMs));
            if (bedEvent is BeatEvent { AmplitudeMv: { } amplitudeMv })
                amplitudesMv.Add((float)amplitudeMv);
        });
        foreach (string warning in recording.Warnings)
            run.Log.Warn($"{input.Path}: {warning}");

        return new CohortRecording(
            input,
            channel,
            SelectDisjointWindows(measuredEpochs),
            EstimateQuantizationStep(channel.Kind == SignalKind.Rr ? intervalsMs : samples),
            amplitudesMv.Count == 0 ? null : amplitudesMv.Order().ElementAt(amplitudesMv.Count / 2),
            Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(intervalsMs)))));
    }

    private static List<EpochEvent> SelectDisjointWindows(List<EpochEvent> measuredEpochs)
    {
        var windows = new List<EpochEvent>();
        double lastWindowEndSeconds = 0;
        foreach (var epoch in measuredEpochs)
        {
            if (epoch.T + epoch.Duration - CohortFeatures.WindowSeconds < lastWindowEndSeconds)
                continue;
            windows.Add(epoch);
            lastWindowEndSeconds = epoch.T + epoch.Duration;
        }

        return windows.Count > 0 ? windows : [.. measuredEpochs.TakeLast(1)];
    }

    // Quantised values repeat, and most differences between adjacent distinct values then equal one step.
    private static double? EstimateQuantizationStep(List<float> values)
    {
        float[] distinct = [.. values.Where(float.IsFinite).Distinct().Order()];
        return distinct.Length < 3 || distinct.Length > values.Count / 2
            ? null
            : distinct.Zip(distinct.Skip(1), (lower, upper) => upper - lower).Order().ElementAt(distinct.Length / 3);
    }
}
