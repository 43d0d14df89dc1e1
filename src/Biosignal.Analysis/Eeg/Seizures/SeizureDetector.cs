using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Eeg.Seizures;

/// <summary>The classification result for one window of one channel.</summary>
/// <param name="Probability">The seizure probability.</param>
/// <param name="MultiChannelProbability">The seizure probability given that other channels agree.</param>
/// <param name="PeakHz">The dominant frequency.</param>
/// <param name="BackgroundRatio">
/// The ratio of the slope amplitude to the background's; NaN until the background is estimated.
/// </param>
internal readonly record struct SeizureWindow(
    double Probability,
    double MultiChannelProbability,
    double PeakHz,
    double BackgroundRatio)
{
    /// <summary>The factor applied to the window's log odds when accumulating evidence.</summary>
    public double Weight { get; init; } = 1;
}

/// <summary>Classifies one channel's last three seconds, every second.</summary>
internal sealed class SeizureDetector
{
    public const string Task = "seizure";

    private readonly BranchContext context;
    private readonly SignalHistory history = new(SeizureFeatures.WindowSamples, EegSecond.RateHz);
    private readonly SeizureFeatures features;
    private readonly ModelBinding? model;
    private readonly SeizureParameters parameters;
    private readonly LogOddsBaseline baseline;
    private int secondsWithSignal;

    public SeizureDetector(BranchContext context, bool isCalibrated)
    {
        this.context = context;
        model = context.Models.Bind(Task, SeizureFeatures.Schema);
        parameters = SeizureParameters.FromModel(model?.Model);
        baseline = new LogOddsBaseline(parameters.TypicalLogOdds);

        // The rows that a tap receives may be scored by any model.
        bool needsSupersededFeatures = context.Tap is not null
            || model?.Model.FeatureNames.Any(SeizureFeatures.SupersededFeatureNames.Contains) == true;
        features = new SeizureFeatures(isCalibrated, needsSupersededFeatures);
    }

    public static IReadOnlyList<string> Labels { get; } = ["other", "seizure"];

    /// <summary>
    /// Adds a full second and classifies the window that ends with it. Returns null if part of the window has no
    /// signal.
    /// </summary>
    /// <param name="second">The channel's next second.</param>
    /// <param name="isSuspected">True if the preceding windows indicate a possible seizure.</param>
    public SeizureWindow? AddSecond(in EegSecond second, bool isSuspected)
    {
        // Noisy seconds are also classified, because a convulsion adds muscle artefact to the EEG.
        second.Samples.CopyTo(history.Append(EegSecond.RateHz));
        secondsWithSignal = second.Condition.HasSignal()
            ? Math.Min(secondsWithSignal + 1, SeizureFeatures.WindowSeconds)
            : 0;
        features.Trends.IsBackgroundFrozen = isSuspected;
        if (secondsWithSignal == SeizureFeatures.WindowSeconds)
            return ClassifyWindow(second.Index + 1, isSuspected);

        features.Trends.ResetAverages();
        return null;
    }

    private SeizureWindow ClassifyWindow(double endSeconds, bool isSuspected)
    {
        Span<float> row = stackalloc float[SeizureFeatures.Schema.Names.Count];
        var writer = new FeatureWriter(row);
        features.ExtractFeatures(history.GetLatest(SeizureFeatures.WindowSamples), ref writer);
        context.Tap?.Invoke(Task, endSeconds, row);
        double logOdds = LogOdds.FromProbability(model?.PredictProbability(row) ?? 0);
        double correctedLogOdds = logOdds + (parameters.CorrectionWeight * baseline.Correction);
        if (!isSuspected)
            baseline.Add(logOdds);

        // A probability of 1 has infinite log odds, to which an infinite offset cannot be added.
        correctedLogOdds = Math.Min(correctedLogOdds, double.MaxValue);
        return new SeizureWindow(
            LogOdds.ToProbability(correctedLogOdds + parameters.SingleChannelLogOdds),
            LogOdds.ToProbability(correctedLogOdds + parameters.MultiChannelLogOdds),
            features.PeakHz,
            features.BackgroundRatio)
        {
            Weight = parameters.WindowWeight,
        };
    }
}
