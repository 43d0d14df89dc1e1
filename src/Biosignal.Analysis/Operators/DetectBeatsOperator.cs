using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Operators;

/// <summary>The <c>DetectBeats</c> operator.</summary>
public static class DetectBeatsOperator
{
    /// <summary>
    /// Detects the same beats as <see cref="Pipeline.Analyze"/>, with their times, intervals, widths and amplitudes.
    /// All are labelled Q.
    /// </summary>
    /// <param name="blocks">One bed's samples: an ECG, or beat times.</param>
    /// <param name="options">The bed's id, start, mains frequency and models.</param>
    public static IObservable<BeatEvent> DetectBeats(
        this IObservable<SampleBlock> blocks,
        AnalysisOptions? options = null)
    {
        options ??= new AnalysisOptions();
        var models = options.Models.Without(BeatClassifier.TaskName).Without(ConductionClassifier.TaskName);
        return blocks.ClassifyBeats(options with { Models = models });
    }
}
