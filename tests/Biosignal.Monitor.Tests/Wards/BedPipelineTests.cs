using System.Collections.Concurrent;
using Biosignal.Analysis.Events;

namespace Biosignal.Monitor.Tests.Wards;

public sealed class BedPipelineTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Subscribe_SinkThrows_StaysSubscribedAndOtherSinksAreUnaffected()
    {
        using var ward = new TestWard(directory, analyse: true);
        int callCount = 0;
        var receivedEvents = new ConcurrentQueue<BedEvent>();
        using var failingSink = ward
            .Ward.AdmitBed("a", out _)!
            .Subscribe(_ => throw new InvalidOperationException($"fault {++callCount}"));
        using var healthySink = ward.Bed.Subscribe(receivedEvents.Enqueue);
        ward.SendSamples(TestClient.CreateAsystoleEcg().GenerateBlocks(250));

        Assert.Equal(["pause raised", "asystole raised", "pause cleared"], ward.AlertTransitions);
        Assert.Equal(ward.Events, receivedEvents);
        Assert.Equal(receivedEvents.Count, callCount);
    }

    [Fact]
    public void Send_BeatTimesWithLongInterval_KeepsOneNoDataAlarmUntilBeatsReturn()
    {
        using var ward = new TestWard(directory, analyse: true);

        foreach (var block in SyntheticRrSeries.GenerateBlocks(
            SyntheticRrSeries.GenerateBeatTimes(30, t => t == 10.5 ? 10 : 1),
            30,
            20))
        {
            ward.SendSamples([block]);
            ward.AdvanceTime(1);
        }

        Assert.Equal(["no-data raised", "no-data cleared"], ward.AlertTransitions);
        Assert.Contains("may be a pause", ward.Alerts[0].Message);
        Assert.Equal(23.5, ward.Alerts[1].At, 0.01);
    }

    [Fact]
    public void Analyze_AnalysisThrows_RaisesNoDataAndRestartsWithNewStream()
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        ward.EmitAlert("1", AlertKinds.Pause);
        ward.FailAnalysis(new InvalidOperationException("a bug"));
        for (int second = 1; second <= 18; second++)
        {
            ward.SendSamples(250 * second);
            ward.AdvanceTime(1);
        }

        ward.EmitAlert("2", AlertKinds.Asystole);
        Assert.Equal(
            ["pause raised", "no-data raised", "no-data cleared", "asystole raised"],
            ward.AlertTransitions);
        Assert.Contains("a bug", ward.Alerts[1].Message);
    }
}
