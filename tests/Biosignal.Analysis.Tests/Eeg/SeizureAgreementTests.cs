using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Eeg;
using Biosignal.Analysis.Eeg.Seizures;

namespace Biosignal.Analysis.Tests.Eeg;

public class SeizureAgreementTests
{
    private static readonly SeizureWindow BorderlineWindow = new(0.45, 0.75, 4, 2);
    private static readonly SeizureWindow NormalWindow = new(0.01, 0.03, 10, 1);

    private readonly SeizureAgreement agreement = new();
    private long second;

    [Theory]
    [InlineData(1, 1, 0)]
    [InlineData(1, 4, 0)]
    [InlineData(2, 2, 2)]
    [InlineData(2, 4, 2)]
    [InlineData(2, 21, 0)]
    [InlineData(7, 21, 7)]
    public void Update_BorderlineChannels_DetectsSeizureOnlyIfEnoughAgree(
        int borderlineCount,
        int channelCount,
        int expectedSeizureCount)
    {
        var channels = CreateChannels(channelCount);

        AddWindows(channels, 30, channelIndex => channelIndex < borderlineCount ? BorderlineWindow : NormalWindow);

        Assert.Equal(expectedSeizureCount, channels.Count(state => state.SeizureOnsetSeconds is not null));
    }

    [Fact]
    public void Update_ZeroMultiChannelProbability_DoesNotPoolChannels()
    {
        var channels = CreateChannels(2);

        AddWindows(channels, 30, _ => BorderlineWindow with { MultiChannelProbability = 0 });

        Assert.All(channels, state => Assert.Null(state.SeizureOnsetSeconds));
    }

    [Fact]
    public void Update_AgreeingChannelsLoseSignal_KeepsSeizureUntilTheyRecover()
    {
        var channels = CreateChannels(4);
        AddWindows(channels, 15, channelIndex => channelIndex < 2 ? BorderlineWindow : NormalWindow);

        AddWindows(channels, 60, channelIndex => channelIndex < 2 ? null : NormalWindow);
        Assert.NotNull(channels[0].SeizureOnsetSeconds);

        AddWindows(channels, SeizurePersistence.SeizureFreeSecondsToEnd, _ => NormalWindow);
        Assert.All(channels, state => Assert.Null(state.SeizureOnsetSeconds));
    }

    private static List<EegChannelState> CreateChannels(int channelCount) =>
        [.. Enumerable.Range(0, channelCount).Select(channelIndex => new EegChannelState($"{channelIndex}"))];

    private void AddWindows(List<EegChannelState> channels, int seconds, Func<int, SeizureWindow?> getWindow)
    {
        for (long end = second + seconds; second < end; second++)
        {
            foreach (var (channelIndex, state) in channels.Index())
            {
                var window = getWindow(channelIndex);
                state.AddSecond(second, window is null ? EegCondition.Missing : EegCondition.Good, window);
            }

            agreement.Update(channels);
        }
    }
}
