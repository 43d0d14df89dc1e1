using Biosignal.Analysis.Eeg;
using Biosignal.Analysis.Eeg.Seizures;

namespace Biosignal.Analysis.Alarms;

/// <summary>The alarm state of one EEG channel: its latest result and the duration of each fault.</summary>
internal sealed class EegChannelState(string name)
{
    /// <summary>The duration for which a channel must be missing or detached to raise an alarm.</summary>
    public const int FaultThresholdSeconds = 3;

    // Upper bound of the poor-signal counter, so that the alarm clears within this time after a long fault.
    private const int MaxPoorSeconds = 10;

    private SeizurePersistence singleChannel;
    private SeizurePersistence multiChannel;
    private int poorSeconds;
    private long secondsWithSignal = SeizureFeatures.WindowSeconds;

    public string Name => name;

    /// <summary>The end time of the latest second.</summary>
    public long EndSecond { get; private set; }

    /// <summary>The latest window, or null if any part of it had no signal.</summary>
    public SeizureWindow? Window { get; private set; }

    /// <summary>
    /// The onset of the current single-channel or multi-channel seizure, or null. Retained during signal loss.
    /// </summary>
    public double? SeizureOnsetSeconds =>
        multiChannel.InSeizure
        && !(singleChannel.InSeizure
            && singleChannel.OnsetSeconds < multiChannel.OnsetSeconds) ? multiChannel.OnsetSeconds
        : singleChannel.InSeizure ? singleChannel.OnsetSeconds
        : null;

    /// <summary>The number of consecutive windows with signal and no seizure.</summary>
    public long SeizureFreeWindows { get; private set; }

    public EegCondition Condition { get; private set; }

    /// <summary>The latest condition other than <see cref="EegCondition.Good"/>.</summary>
    public EegCondition LastFault { get; private set; }

    /// <summary>The number of consecutive seconds with missing samples.</summary>
    public long MissingSeconds { get; private set; }

    /// <summary>The number of consecutive seconds that were flat, saturated or reported as lead-off.</summary>
    public long DetachedSeconds { get; private set; }

    /// <summary>
    /// Set when poor seconds outnumber good seconds by ten; reset when the difference returns to zero.
    /// </summary>
    public bool HasPoorSignal { get; private set; }

    public long? PoorSignalSince { get; private set; }

    public void AddSecond(long second, EegCondition condition, SeizureWindow? window)
    {
        EndSecond = second + 1;
        Condition = condition;
        Window = window;
        SeizureFreeWindows = window?.Probability < 0.5 ? SeizureFreeWindows + 1 : 0;
        singleChannel.AddWindow(window?.Probability, EndSecond, window?.Weight ?? 1);
        if (multiChannel.InSeizure)
            multiChannel.AddWindow(window?.MultiChannelProbability, EndSecond, window?.Weight ?? 1);
        LastFault = condition == EegCondition.Good ? LastFault : condition;
        MissingSeconds = condition == EegCondition.Missing ? MissingSeconds + 1 : 0;
        DetachedSeconds = condition is EegCondition.Flat or EegCondition.Saturated or EegCondition.LeadOff
            ? DetachedSeconds + 1
            : 0;

        // A fault with its own alarm is excluded from this counter; an intermittent fault is included.
        bool hasOwnAlarm = Math.Max(MissingSeconds, DetachedSeconds) >= FaultThresholdSeconds;

        // After signal loss the seizure detector produces no output until its window is full again.
        secondsWithSignal = condition.HasSignal() ? secondsWithSignal + 1 : 0;
        bool isMonitored = condition == EegCondition.Good && secondsWithSignal >= SeizureFeatures.WindowSeconds;
        poorSeconds = Math.Clamp(poorSeconds + (isMonitored || hasOwnAlarm ? -1 : 1), 0, MaxPoorSeconds);
        PoorSignalSince = poorSeconds == 0 ? null : PoorSignalSince ?? second;
        HasPoorSignal = poorSeconds == MaxPoorSeconds || (HasPoorSignal && poorSeconds > 0);
    }

    /// <summary>
    /// Marks this channel as part of a multi-channel seizure that began at <paramref name="onsetSeconds"/>.
    /// </summary>
    public void JoinSeizure(double onsetSeconds)
    {
        if (!multiChannel.InSeizure && Window?.MultiChannelProbability > 0.5)
            multiChannel = SeizurePersistence.FromOnset(onsetSeconds);
    }

    /// <summary>
    /// Records missing samples up to <paramref name="second"/> for a channel that has stopped while others continue.
    /// </summary>
    public void MarkInactive(long second)
    {
        MissingSeconds = Math.Max(MissingSeconds, second - EndSecond);
        AddSecond(second, EegCondition.Missing, null);
    }
}
