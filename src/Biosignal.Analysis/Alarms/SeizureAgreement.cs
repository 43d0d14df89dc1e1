using Biosignal.Analysis.Features;

namespace Biosignal.Analysis.Alarms;

/// <summary>
/// Detects a seizure that is present on several channels but below the single-channel threshold on each. An electrode
/// fault affects one channel, whereas a seizure spreads.
/// </summary>
internal sealed class SeizureAgreement
{
    // With many channels, two false positives are likely, so a third of the channels must agree.
    private const int MinChannels = 2;
    private const int AgreementDivisor = 3;

    // Clamping prevents one high-confidence channel from dominating the mean.
    private const double MinLogOdds = -5;
    private const double MaxLogOdds = 5;

    private readonly List<EegChannelState> selectedChannels = [];
    private SeizurePersistence persistence;
    private long endSecond;

    /// <summary>
    /// Processes the bed's newest second once, and marks the agreeing channels if a seizure is detected.
    /// </summary>
    public void Update(List<EegChannelState> channels)
    {
        long previousEndSecond = endSecond;
        foreach (var state in channels)
            endSecond = Math.Max(endSecond, state.EndSecond);
        if (endSecond == previousEndSecond)
            return;

        SelectTopChannels(channels);
        if (selectedChannels.Count >= MinChannels)
            persistence.AddWindow(ComputePooledProbability(), endSecond, selectedChannels[0].Window?.Weight ?? 1);
        else
            persistence.AddWindow(null, endSecond);
        if (!persistence.HasReachedThreshold)
            return;
        foreach (var state in selectedChannels)
            state.JoinSeizure(persistence.OnsetSeconds);
    }

    private void SelectTopChannels(List<EegChannelState> channels)
    {
        selectedChannels.Clear();
        foreach (var state in channels)
        {
            if (state.EndSecond == endSecond && state.Window is not null)
                selectedChannels.Add(state);
        }

        selectedChannels.Sort(static (a, b) => GetLogOdds(b).CompareTo(GetLogOdds(a)));
        int selectedCount =
            Math.Min(selectedChannels.Count, Math.Max(MinChannels, selectedChannels.Count / AgreementDivisor));
        selectedChannels.RemoveRange(selectedCount, selectedChannels.Count - selectedCount);
    }

    private double ComputePooledProbability()
    {
        double sum = 0;
        foreach (var state in selectedChannels)
            sum += Math.Clamp(GetLogOdds(state), MinLogOdds, MaxLogOdds);
        return LogOdds.ToProbability(sum / selectedChannels.Count);
    }

    private static double GetLogOdds(EegChannelState state) =>
        LogOdds.FromProbability(state.Window?.MultiChannelProbability ?? 0);
}
