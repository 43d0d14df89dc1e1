using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Alarms;

/// <summary>
/// Tests ventricular arrest and tachyarrhythmia scenarios, and benign signals that resemble them. Each emergency starts
/// after 30 s of sinus rhythm.
/// </summary>
public class EmergencyTests
{
    private const double OnsetSeconds = 30;
    private const double EndSeconds = 200;

    private static readonly Dictionary<string, (Func<double, double> Wave, string Kind, string Evidence)> Emergencies =
        new()
        {
            ["P waves alone"] =
                (t => GetGaussianPulseMv(t, 80, 0.024, 0.25), AlertKinds.Asystole, "P waves go on alone"),
            ["spikes that do not capture"] =
                (t => GetPacingSpikeMv(t, 70), AlertKinds.Asystole, "pacing spikes do not capture"),
            ["compressions"] = (
                t => Math.Sin(11.5 * t) + (0.4 * Math.Sin((23 * t) + 1)),
                AlertKinds.Asystole,
                "could hide one"),
            ["spikes on fibrillation"] = (
                t => GetPacingSpikeMv(t, 60) + (0.4 * Math.Sin((31 * t) + (1.5 * Math.Sin(1.7 * t)))),
                AlertKinds.VentricularFibrillation,
                "Hz"),
            ["complete block"] = (
                t => GetGaussianPulseMv(t, 85, 0.024, 0.25) + GetWideComplexMv(t, 30),
                AlertKinds.ExtremeBradycardia,
                "a minute"),
            ["tall T waves at a slow rate"] = (
                t => GetGaussianPulseMv(t, 33, 0.0105, 1.1) + GetGaussianPulseMv(t - 0.4, 33, 0.045, 0.9),
                AlertKinds.ExtremeBradycardia,
                "a minute"),
            ["slow ventricular tachycardia"] =
                (t => GetWideComplexMv(t, 115), AlertKinds.VentricularTachycardia, "in a row"),
        };

    public static TheoryData<string> EmergencyNames => [.. Emergencies.Keys];

    [Theory]
    [MemberData(nameof(EmergencyNames))]
    public void Run_Emergency_RaisesAlarmPromptlyAndKeepsItActive(string name)
    {
        var (wave, kind, evidence) = Emergencies[name];
        var highPriorityAlarms = CreateScenario(wave, EndSeconds).GetAlarms().FindAll(alarm => alarm.IsHighPriority);
        Assert.InRange(highPriorityAlarms[0].RaisedAt, OnsetSeconds, OnsetSeconds + 10);
        Assert.Equal((kind, double.PositiveInfinity), (highPriorityAlarms[^1].Kind, highPriorityAlarms[^1].ClearedAt));
        Assert.InRange(highPriorityAlarms[^1].RaisedAt, OnsetSeconds, OnsetSeconds + 12);
        Assert.Contains(evidence, highPriorityAlarms[^1].Message, StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(EmergencyNames))]
    public void Run_SinusRhythmResumes_ClearsAlarm(string name)
    {
        var highPriorityAlarms = CreateScenario(Emergencies[name].Wave, untilSeconds: 150)
            .GetAlarms()
            .FindAll(alarm => alarm.IsHighPriority);
        Assert.InRange(highPriorityAlarms.Max(alarm => alarm.ClearedAt), 152, 170);
    }

    [Fact]
    public void Run_TachycardiaAtStreamStart_RaisesQualifiedAlarmAndLabelsBeatsV()
    {
        var events = EcgScenario.FromHeartRate(_ => 0, 120)
            .TransformSamples(0, 120, (t, x) => x + GetWideComplexMv(t, 130))
            .GetEvents();
        var alarm = Assert.Single(AlarmInterval.FromEvents(events), alarm => alarm.IsHighPriority);
        Assert.Equal((AlertKinds.VentricularTachycardia, double.PositiveInfinity), (alarm.Kind, alarm.ClearedAt));
        Assert.InRange(alarm.RaisedAt, 0, 10);
        Assert.Contains("no earlier beat to compare", alarm.Message, StringComparison.Ordinal);
        Assert.All(events.OfType<BeatEvent>().Where(beat => beat.T > 10), beat =>
            Assert.Equal(BeatLabel.V, beat.Label));
    }

    [Fact]
    public void Run_BenignSignals_RaisesNoHighPriorityAlarm()
    {
        EcgScenario CreateSinusScenario() => EcgScenario.FromHeartRate(_ => 72, 90);
        EcgScenario[] scenarios =
        [
            CreateSinusScenario().TransformSamples(OnsetSeconds, 90, (_, x) => x / 8),
            CreateSinusScenario().TransformSamples(
                OnsetSeconds,
                90,
                (t, x) => x + (0.22 * Math.Sin((33 * t) + Math.Sin(t)))),
            CreateSinusScenario().TransformSamples(0, 90, (t, x) => x + (7 * Math.Exp(-t) * Math.Cos(6 * t))),
            CreateSinusScenario().TransformSamples(0.03, 3.5, (_, _) => double.NaN),
            EcgScenario.FromHeartRate(_ => 125, 90),
            EcgScenario.FromHeartRate(_ => 0, 90)
                .TransformSamples(0, 90, (t, x) => x + GetPacingSpikeMv(t, 72) + GetWideComplexMv(t - 0.08, 72)),
        ];
        Assert.All(scenarios, scenario => Assert.DoesNotContain(scenario.GetAlarms(), alarm => alarm.IsHighPriority));
        Assert.All(
            scenarios[^1].GetEvents().OfType<BeatEvent>().Skip(1),
            beat => Assert.Equal(BeatLabel.Q, beat.Label));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.3)]
    public void Run_FlatLineOrHum_RaisesLeadOffWithoutPriorBeatsAndAsystoleAfterBeats(double humMv)
    {
        double GetHumMv(double t, double _) => humMv * Math.Sin(Math.Tau * 50 * t);
        Assert.Equal(
            AlertKinds.LeadOff,
            Assert.Single(EcgScenario.FromHeartRate(_ => 0, 20).TransformSamples(0, 20, GetHumMv).GetAlarms()).Kind);
        Assert.Contains(
            EcgScenario.FromHeartRate(_ => 72, 45).TransformSamples(OnsetSeconds, 45, GetHumMv).GetAlarms(),
            alarm =>
                alarm.Kind == AlertKinds.Asystole);
    }

    [Fact]
    public void Run_RestoredAlarmAndTemplates_ClearsSameAlarmInNextStream()
    {
        var state = new StreamState();
        var arrest = new SyntheticEcg { Seconds = 45, HeartRate = t => t < OnsetSeconds ? 72 : 0 };
        var raised = Pipeline.Run(arrest.GenerateBlocks(), new() { State = state }).OfType<AlertEvent>()
            .Single(alert => alert is { Kind: AlertKinds.Asystole, State: AlertState.Raised });
        Assert.Equal([raised], state.OngoingAlarms);

        // Without the restored patient state, this flat line would raise lead-off.
        float[] samples = (arrest with { HeartRate = t => t < 20 ? 0 : 72 }).GenerateSamples();
        samples.AsSpan(0, 19 * 250).Clear();
        var nextOptions = new AnalysisOptions { StreamId = "1", State = state };
        var alerts = Pipeline
            .Run([new SampleBlock(arrest.Channel, 0, samples)], nextOptions)
            .OfType<AlertEvent>()
            .Where(alert => alert.Kind != AlertKinds.PoorSignal);
        var cleared = Assert.Single(alerts);
        Assert.Equal((raised.Id, AlertState.Cleared), (cleared.Id, cleared.State));
        Assert.InRange(cleared.At, 22, 26);
        Assert.Empty(state.OngoingAlarms);
    }

    [Theory]
    [InlineData(SignalKind.Ecg, "V5", true)]
    [InlineData(SignalKind.Rr, "first", true)]
    [InlineData(SignalKind.Rr, "V5", false)]
    public void Run_OngoingAlarmWithOpaqueId_IsContinuedByChannel(SignalKind kind, string channel, bool shouldClear)
    {
        var raised = new AlertEvent
        {
            Bed = "bed",
            T = 1,
            At = 2,
            Id = "opaque",
            Kind = AlertKinds.Bradycardia,
            Priority = AlertPriority.Medium,
            State = AlertState.Raised,
            Message = "40 bpm",
            Channel = channel,
        };
        var state = new StreamState { OngoingAlarms = [raised] };
        float[] samples = kind == SignalKind.Ecg
            ? new SyntheticEcg { Seconds = 40 }.GenerateSamples()
            : [.. Enumerable.Range(1, 40 * 250).Select(index => index % 200 == 0 ? 1f : 0)];

        Pipeline.Run([new(new("first", kind, 250, SignalUnit.Millivolts), 0, samples)], new() { State = state });

        Assert.Equal(shouldClear ? [] : [raised], state.OngoingAlarms);
    }

    [Fact]
    public void Limits_InvalidValue_Throws() =>
        Assert.Throws<InputException>(() => new StreamState { Limits = new() { AsystoleSeconds = 60 } });

    [Fact]
    public void All_EveryKindConstant_IsListedOnce() => Assert.Equal(
        typeof(AlertKinds).GetFields().Select(field => (string?)field.GetRawConstantValue()).Order(),
        AlertKinds.All.Select(kind => kind.Name).Order());

    [Fact]
    public void Run_LimitChangedMidStream_AppliesImmediately()
    {
        var state = new StreamState();
        var blocks = new SyntheticEcg().GenerateBlocks(50).Select(block =>
        {
            state.Limits = block.EndSeconds > OnsetSeconds ? new() { TachycardiaBpm = 60 } : null;
            return block;
        });
        var alarm = Assert.Single(
            AlarmInterval.FromEvents(Pipeline.Run(blocks, new() { State = state })));
        Assert.Equal(AlertKinds.Tachycardia, alarm.Kind);
        Assert.InRange(alarm.RaisedAt, OnsetSeconds, OnsetSeconds + 1.5);
    }

    private static EcgScenario CreateScenario(Func<double, double> wave, double untilSeconds) =>
        EcgScenario
            .FromHeartRate(t => t < OnsetSeconds - 0.5 || t > untilSeconds + 0.5 ? 72 : 0, EndSeconds)
            .TransformSamples(OnsetSeconds, untilSeconds, (t, x) => x + wave(t - OnsetSeconds));

    // Returns the signed offset from the nearest event of a periodic sequence whose first event is at 0.3 s.
    private static double GetPhaseSeconds(double seconds, double perMinute) =>
        Math.IEEERemainder(seconds - 0.3, 60 / perMinute);

    private static double GetGaussianPulseMv(
        double seconds,
        double perMinute,
        double deviationSeconds,
        double millivolts) =>
        millivolts * Math.Exp(-0.5 * Math.Pow(GetPhaseSeconds(seconds, perMinute) / deviationSeconds, 2));

    private static double GetWideComplexMv(double seconds, double perMinute) =>
        GetGaussianPulseMv(seconds, perMinute, 0.03, -1.5)
        + GetGaussianPulseMv(seconds + 0.06, perMinute, 0.016, 0.22)
        + GetGaussianPulseMv(seconds - 0.22, perMinute, 0.05, 0.5);

    private static double GetPacingSpikeMv(double seconds, double perMinute)
    {
        double phaseSeconds = GetPhaseSeconds(seconds, perMinute);
        return GetGaussianPulseMv(seconds, perMinute, 0.0028, 3)
            - (phaseSeconds > 0.004 ? 0.35 * Math.Exp(-phaseSeconds / 0.05) : 0);
    }
}
