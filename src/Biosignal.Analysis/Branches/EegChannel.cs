using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Eeg;
using Biosignal.Analysis.Eeg.Seizures;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Branches;

/// <summary>One channel's results for one second.</summary>
internal readonly record struct ChannelReport(
    long Second,
    double AtSeconds,
    EegCondition Condition,
    SeizureWindow? Window,
    EpochEvent? Epoch);

/// <summary>Analyses one EEG channel independently of the others.</summary>
internal sealed class EegChannel
{
    private readonly EegFrontEnd frontEnd;
    private readonly EegEpochs epochs;
    private readonly SeizureDetector detector;
    private readonly Action<ChannelReport> onReport;

    // Per-channel seizure state: the epochs and the background need it immediately, whereas the bed's alarm waits for
    // the other channels.
    private SeizurePersistence singleChannelPersistence;
    private SeizurePersistence corroboratedPersistence;
    private double streamEndSeconds = double.PositiveInfinity;

    public EegChannel(BranchContext context, in SampleBlock firstBlock, Action<ChannelReport> onReport)
    {
        this.onReport = onReport;
        frontEnd = new EegFrontEnd(firstBlock, context.MainsHz, OnSecond);
        epochs = new EegEpochs(context, firstBlock.Channel.Name, frontEnd.IsCalibrated);
        detector = new SeizureDetector(context, frontEnd.IsCalibrated);
    }

    public long FirstSecond => frontEnd.FirstSecond;

    public void Push(in SampleBlock block) => frontEnd.Push(block);

    public void Complete()
    {
        streamEndSeconds = frontEnd.EndSeconds;
        frontEnd.Complete();
    }

    private void OnSecond(in EegSecond second)
    {
        var window = second.Samples.Length == EegSecond.RateHz
            ? detector.AddSecond(second, corroboratedPersistence.InSeizure)
            : null;
        singleChannelPersistence.AddWindow(window?.Probability, second.Index + 1, window?.Weight ?? 1);
        corroboratedPersistence.AddWindow(
            window is { } result ? Math.Max(result.MultiChannelProbability, result.Probability) : null,
            second.Index + 1,
            window?.Weight ?? 1);
        if (window is { } classifiedWindow)
        {
            epochs.RecordSeizureResult(
                classifiedWindow.Probability,
                singleChannelPersistence.InSeizure,
                corroboratedPersistence.InSeizure);
        }

        var epoch = epochs.AddSecond(second, streamEndSeconds);
        onReport(new ChannelReport(second.Index, second.LastSampleSeconds, second.Condition, window, epoch));
    }
}
