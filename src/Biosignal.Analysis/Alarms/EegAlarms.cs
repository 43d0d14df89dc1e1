using System.Globalization;
using Biosignal.Analysis.Eeg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Alarms;

/// <summary>The EEG alarms of a bed: one per kind, regardless of the number of affected channels.</summary>
internal sealed class EegAlarms(BranchContext context)
{
    private const int MaxListedChannels = 4;

    private readonly Alarm seizure = new(context, AlertKinds.Seizure);
    private readonly SeizureAgreement agreement = new();

    private readonly FaultAlarm[] faultAlarms =
    [
        new(new(context, AlertKinds.NoData), state =>
            state.MissingSeconds >= EegChannelState.FaultThresholdSeconds
                ? state.EndSecond - state.MissingSeconds
                : null),
        new(new(context, AlertKinds.LeadOff), state =>
            state.DetachedSeconds >= EegChannelState.FaultThresholdSeconds
                ? state.EndSecond - state.DetachedSeconds
                : null),
        new(new(context, AlertKinds.PoorSignal), state => state.HasPoorSignal ? state.PoorSignalSince : null),
    ];

    private bool hasDetectedSeizure;

    // The interval covered by the latest seizure alarm, so that a lagging channel does not raise it again.
    private (double From, double To) reportedInterval = (0, -1);

    public void Update(List<EegChannelState> channels)
    {
        agreement.Update(channels);
        UpdateSeizure(channels);
        foreach (var fault in faultAlarms)
            fault.Update(channels);
    }

    private static string FormatChannelNames(List<EegChannelState> channels) =>
        channels.Count <= MaxListedChannels
            ? string.Join(", ", channels.Select(state => state.Name))
            : $"{string.Join(", ", channels.Take(MaxListedChannels).Select(state => state.Name))} and "
                + $"{channels.Count - MaxListedChannels} more";

    private static string FormatCondition(EegCondition fault) => fault switch
    {
        EegCondition.Noisy => "muscle or other noise covers the EEG",
        EegCondition.Hum => "mains hum covers the EEG",
        EegCondition.Overloaded => "the signal is too large to be EEG",
        EegCondition.Flat => "the EEG is flat, from a loose electrode or no activity",
        EegCondition.Saturated => "the EEG is at the converter's limit",
        EegCondition.LeadOff => "the device reports a loose EEG electrode",
        _ => "EEG samples are missing",
    };

    // Clear condition for a seizure alarm restored from an earlier stream and not detected in this one.
    private static bool IsSeizureFree(EegChannelState state) =>
        state.SeizureFreeWindows > SeizurePersistence.SeizureFreeSecondsToEnd;

    private void UpdateSeizure(List<EegChannelState> channels)
    {
        EegChannelState? earliestChannel = null;
        foreach (var state in channels)
        {
            bool isReported =
                !seizure.IsRaised && state.EndSecond >= reportedInterval.From && state.EndSecond <= reportedInterval.To;
            if (state.SeizureOnsetSeconds is { } onset
                && !isReported
                && !(earliestChannel?.SeizureOnsetSeconds <= onset))
            {
                earliestChannel = state;
            }
        }

        if (earliestChannel?.SeizureOnsetSeconds is { } earliestOnsetSeconds)
        {
            if (!seizure.IsRaised)
                Raise(earliestChannel, earliestOnsetSeconds, channels);
            hasDetectedSeizure = true;
            reportedInterval.To = Math.Max(reportedInterval.To, earliestChannel.EndSecond);
        }
        else if (seizure.IsRaised && (hasDetectedSeizure || channels.Exists(IsSeizureFree)))
        {
            seizure.Clear($"no seizure activity for {SeizurePersistence.SeizureFreeSecondsToEnd} s");
        }
    }

    private void Raise(EegChannelState earliestChannel, double onsetSeconds, List<EegChannelState> channels)
    {
        var invariant = CultureInfo.InvariantCulture;
        string frequencyText =
            earliestChannel.Window is { } window ? string.Create(invariant, $" near {window.PeakHz:0.#} Hz") : "";
        string amplitudeText = earliestChannel.Window?.BackgroundRatio is >= 1.5 and var amplitudeRatio
            ? string.Create(invariant, $", {amplitudeRatio:0.0} times the background")
            : "";
        string names = FormatChannelNames(channels.FindAll(state => state.SeizureOnsetSeconds is not null));
        seizure.Raise(onsetSeconds, $"seizure activity{frequencyText} on {names}{amplitudeText}", earliestChannel.Name);
        reportedInterval = (onsetSeconds, earliestChannel.EndSecond);
    }

    /// <param name="alarm">The bed's alarm for one fault kind.</param>
    /// <param name="getOnset">Returns the onset of a channel's fault, or null if the channel has no fault.</param>
    private sealed class FaultAlarm(Alarm alarm, Func<EegChannelState, long?> getOnset)
    {
        private readonly HashSet<EegChannelState> reportedChannels = [];

        public void Update(List<EegChannelState> channels)
        {
            bool hasFaultyChannel = false;
            EegChannelState? unreportedChannel = null;
            foreach (var state in channels)
            {
                if (getOnset(state) is null)
                    continue;
                hasFaultyChannel = true;
                unreportedChannel ??= reportedChannels.Contains(state) ? null : state;
            }

            if (unreportedChannel is not null)
            {
                Raise(unreportedChannel, channels);
            }
            else if (!hasFaultyChannel)
            {
                alarm.Clear("the EEG no longer has this fault");
                reportedChannels.Clear();
            }
        }

        // Re-raises for each additional channel; otherwise one unused input would mask the loss of all other channels.
        private void Raise(EegChannelState unreportedChannel, List<EegChannelState> channels)
        {
            var faultyChannels = channels.FindAll(state => getOnset(state) is not null);
            reportedChannels.UnionWith(faultyChannels);
            alarm.Clear("more EEG channels have this fault");
            alarm.Raise(
                getOnset(unreportedChannel) ?? 0,
                $"{FormatChannelNames(faultyChannels)}: {FormatCondition(unreportedChannel.LastFault)}",
                unreportedChannel.Name);
        }
    }
}
