using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;

namespace Biosignal.Monitor.Tests.Wards;

public class BedPriorityPolicyTests
{
    [Theory]
    [InlineData(BeatLabel.N, 800, 29.5, true)]
    [InlineData(BeatLabel.V, 800, 29.5, false)]
    [InlineData(BeatLabel.N, 1300, 29.5, false)]
    [InlineData(BeatLabel.N, 450, 29.5, false)]
    [InlineData(BeatLabel.N, 800, 28, false)]
    public void CanDefer_EpochBlock_IsTrueOnlyAfterRecentNormalBeat(
        BeatLabel label,
        double rrMs,
        double atSeconds,
        bool expected) =>
        Assert.Equal(expected, CreatePolicyAfterBeat(label, rrMs, atSeconds).CanDefer(30.25, []));

    [Fact]
    public void CanDefer_BlockEndsNoEpoch_ReturnsFalse() =>
        Assert.False(CreatePolicyAfterBeat(BeatLabel.N, 800, 20).CanDefer(20.25, []));

    [Theory]
    [InlineData(AlertKinds.Asystole, true, false)]
    [InlineData(AlertKinds.Asystole, false, true)]
    [InlineData(AlertKinds.StorageFailure, true, true)]
    public void CanDefer_ActiveAlarm_IsFalseOnlyForOngoingAlarmOfTheBed(string kind, bool isOngoing, bool expected)
    {
        var alert = new AlertEvent
        {
            Bed = "bed",
            T = 10,
            At = 14,
            Id = "a",
            Kind = kind,
            Priority = AlertPriority.High,
            State = AlertState.Raised,
            Message = "",
        };
        ActiveAlarm[] alarms = [new(alert, Acknowledged: false, isOngoing)];
        Assert.Equal(expected, CreatePolicyAfterBeat(BeatLabel.N, 800, 29.5).CanDefer(30.25, alarms));
    }

    private static BedPriorityPolicy CreatePolicyAfterBeat(BeatLabel label, double rrMs, double atSeconds)
    {
        var policy = new BedPriorityPolicy(() => new AlarmLimits());
        policy.OnEvent(new BeatEvent { Bed = "bed", T = atSeconds - 0.4, At = atSeconds, Label = label, RrMs = rrMs });
        return policy;
    }
}
