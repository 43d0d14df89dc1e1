using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;

namespace Biosignal.Training.Eeg;

/// <summary>
/// The result of one signal run through the full pipeline: the seconds from its onset (or start) to the seizure alarm,
/// or null if none was raised.
/// </summary>
internal readonly record struct SeizureTrial(string Condition, bool IsIctal, double? DelaySeconds);

/// <summary>
/// Evaluates the seizure alarm on unmodified recordings, and on variants that simulate other scalp amplifiers.
/// </summary>
internal static class SeizureTrials
{
    private const double LeadInSeconds = 30;
    private const double ScalpCornerHz = 15;

    /// <param name="recording">The recording to evaluate on.</param>
    /// <param name="background">Seizure-free EEG to mix a seizure into, or null.</param>
    /// <param name="models">The model set that contains the seizure model.</param>
    public static IEnumerable<SeizureTrial> RunTrials(EegRecording recording, EegTrace? background, ModelSet models) =>
        from trace in recording.Traces
        from variant in recording.IsIctal
            ? CreateIctalVariants(trace, background)
            : CreateNonIctalVariants(trace, recording.DirectoryName)
        select new SeizureTrial(variant.Condition, recording.IsIctal, MeasureDelaySeconds(variant.Example, models));

    private static IEnumerable<(string Condition, SeizureExample Example)> CreateIctalVariants(
        EegTrace trace,
        EegTrace? background)
    {
        yield return ("as recorded", new(trace, 0, 0));
        yield return ("half size, 256 Hz", new(trace.Scale(0.5).Resample(256), 0, 0));
        yield return ("quarter size, 100 Hz", new(trace.Scale(0.25).Resample(100), 0, 0));
        yield return ("uncalibrated", new(trace.ToUncalibrated(), 0, 0));
        yield return (
            "half size, 0.7 speed, 15 Hz low-pass, 500 Hz",
            new(trace.Scale(0.5).WithSpeed(0.7).ApplyLowPass(ScalpCornerHz).Resample(500), 0, 0));
        if (background is null)
            yield break;

        SeizureExample MixIntoBackground(double gain, EegTrace target) =>
            new(
                target.Slice(0, LeadInSeconds + trace.Seconds)
                    .Mix(trace.Scale(gain).ApplyLowPass(ScalpCornerHz).Resample(target.RateHz), LeadInSeconds),
                LeadInSeconds,
                LeadInSeconds);
        yield return ("half size, 15 Hz low-pass, in background", MixIntoBackground(0.5, background));
        yield return ("quarter size, 15 Hz low-pass, in background", MixIntoBackground(0.25, background));
        yield return (
            "half size, 15 Hz low-pass, in background, uncalibrated",
            MixIntoBackground(0.5, background.ToUncalibrated()));
    }

    private static IEnumerable<(string Condition, SeizureExample Example)> CreateNonIctalVariants(
        EegTrace trace,
        string directoryName)
    {
        yield return ($"{directoryName}, as recorded", new(trace, 0, 0));
        yield return ($"{directoryName}, double size", new(trace.Scale(2), 0, 0));
        yield return ($"{directoryName}, uncalibrated", new(trace.ToUncalibrated(), 0, 0));
    }

    // An alarm before the onset is not a true positive.
    private static double? MeasureDelaySeconds(SeizureExample example, ModelSet models) =>
        Pipeline
            .Run(example.Trace.ToBlocks(), new AnalysisOptions { Models = models })
            .OfType<AlertEvent>()
            .FirstOrDefault(alert =>
                alert is { Kind: AlertKinds.Seizure, State: AlertState.Raised } && alert.At > example.OnsetSeconds)
            ?.At - example.OnsetSeconds;
}
