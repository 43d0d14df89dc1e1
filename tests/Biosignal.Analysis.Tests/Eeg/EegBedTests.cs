using System.Reactive.Subjects;
using Biosignal.Analysis.Events;
using Biosignal.Signals;
using CsCheck;
using static Biosignal.Analysis.Tests.Eeg.EegPipelineHelpers;

namespace Biosignal.Analysis.Tests.Eeg;

public class EegBedTests
{
    private static readonly SyntheticEeg LateSeizure = new SyntheticEeg(256, 80, 1).AddBackground().AddSeizure(28, 55);
    private static readonly SyntheticEeg EarlySeizure =
        new SyntheticEeg(173.61, 80, 2).AddBackground().AddSeizure(20, 45);
    private static readonly SyntheticEeg FaultyChannel = new SyntheticEeg(100, 80, 3)
        .AddBackground()
        .FillConstant(15, 35, float.NaN)
        .FillConstant(50, 60, 7);

    [Fact]
    public void Seizure_OverlappingOnTwoChannels_RaisesOneAlarmSpanningBoth()
    {
        var alerts = InterleaveBlocks(LateSeizure.GenerateBlocks("A"), EarlySeizure.GenerateBlocks("B")).GetAlerts();

        Assert.Equal(
            [(AlertState.Raised, "B"), (AlertState.Cleared, "B")],
            alerts.Select(alert => (alert.State, alert.Channel)));
        Assert.InRange(alerts[0].At, 23, 30);
        Assert.InRange(alerts[1].At, 63, 69);
    }

    [Fact]
    public void Run_AnyBlockLengthAndChannelOrder_EmitsSameEvents()
    {
        var expected = InterleaveBlocks(
            LateSeizure.GenerateBlocks("A"),
            EarlySeizure.GenerateBlocks("B"),
            FaultyChannel.GenerateBlocks("C")).FormatEvents();
        var length = Gen.OneOf(Gen.Int[1, 300], Gen.Int[1, 25_000]);

        Gen.Select(length, length, length, Gen.Shuffle(new[] { 0, 1, 2 })).Sample(
            (a, b, c, order) =>
            {
                IEnumerable<SampleBlock>[] channels =
                [
                    LateSeizure.GenerateBlocks("A", a),
                    EarlySeizure.GenerateBlocks("B", b),
                    FaultyChannel.GenerateBlocks("C", c),
                ];
                Assert.Equal(expected, InterleaveBlocks([.. order.Select(i => channels[i])]).FormatEvents());
            },
            seed: "0000000000001",
            iter: 25,
            threads: 1);
    }

    [Fact]
    public void Run_ChannelsDeliveredSequentially_KeepsAllEpochsAndRaisesSeizureOnce()
    {
        var blocks = LateSeizure.GenerateBlocks("A").Concat(LateSeizure.GenerateBlocks("B")).ToList();

        Assert.Single(blocks.GetRaisedAlerts(AlertKinds.Seizure));
        Assert.Equal(
            LateSeizure.GenerateBlocks("B").GetEpochs().Select(epoch => epoch.Features["totalPower"]),
            blocks.GetEpochs().Where(epoch => epoch.Channel == "B").Select(epoch => epoch.Features["totalPower"]));
    }

    [Fact]
    public void Seizure_OnLaggingChannel_IsRaised()
    {
        var blocks =
            new SyntheticEeg(256, 200).AddBackground().GenerateBlocks("A").Concat(EarlySeizure.GenerateBlocks("B"));

        Assert.InRange(Assert.Single(blocks.GetRaisedAlerts(AlertKinds.Seizure)).T, 20, 24);
    }

    [Theory]
    [InlineData(5, 0.2)]
    [InlineData(33, 3.2)]
    public void Analyze_ChannelStops_BoundsSeizureDelayAndRaisesNoData(
        double stopSeconds,
        double maxDelaySeconds)
    {
        double nowSeconds = 0;
        var received = new List<(AlertEvent Alert, double ReceivedAt)>();
        using var source = new Subject<SampleBlock>();
        using var subscription = source
            .Analyze()
            .Subscribe(bedEvent => received.AddRange(bedEvent is AlertEvent alert ? [(alert, nowSeconds)] : []));

        foreach (
            var block in InterleaveBlocks(
                LateSeizure.GenerateBlocks("A", 32),
                new SyntheticEeg(256, stopSeconds).AddBackground().GenerateBlocks("B", 32)))
        {
            nowSeconds = block.EndSeconds;
            source.OnNext(block);
        }

        var (seizure, receivedAt) = received.First(item => item.Alert.Kind == AlertKinds.Seizure);
        Assert.InRange(receivedAt - seizure.At, 0, maxDelaySeconds);
        var noDataAlert = Assert.Single(received, item => item.Alert.Kind == AlertKinds.NoData).Alert;
        Assert.Equal("B", noDataAlert.Channel);
        Assert.InRange(noDataAlert.T, stopSeconds - 1, stopSeconds);
    }

    [Fact]
    public void Run_ChannelJoinsLate_RaisesNoAlertAndEmitsItsEpochs()
    {
        var events = Pipeline.Run(
            InterleaveBlocks(
                new SyntheticEeg(256, 90, 1).AddBackground().GenerateBlocks("A"),
                new SyntheticEeg(200, 90, 2).AddBackground().GenerateBlocks("B", 200).Skip(45)));

        Assert.Equal(
            [("A", 0, 1), ("A", 1, 1), ("B", 1, 0.5), ("A", 2, 1), ("B", 2, 1.0)],
            events.Cast<EpochEvent>().Select(epoch => (epoch.Channel, epoch.Index, epoch.Quality)));
    }

    [Fact]
    public void Run_TwoHourGap_RaisesOneAlarmAndEmitsEveryEpoch()
    {
        var blocks = new SyntheticEeg(64, 60)
            .AddBackground()
            .GenerateBlocks(length: 64)
            .Select(block => block.Index < 30 * 64 ? block : block with { Index = block.Index + (7200 * 64) });

        var events = Pipeline.Run(blocks);

        Assert.Equal(Enumerable.Range(0, 242), events.OfType<EpochEvent>().Select(epoch => epoch.Index));
        Assert.Equal([AlertState.Raised, AlertState.Cleared], events.OfType<AlertEvent>().Select(alert => alert.State));
    }
}
