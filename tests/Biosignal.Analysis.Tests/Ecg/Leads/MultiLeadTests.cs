using Biosignal.Analysis.Events;
using Biosignal.Analysis.Tests.Alarms;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Ecg.Leads;

public class MultiLeadTests
{
    private static readonly SyntheticEcg DefaultEcg = new() { Seconds = 70 };

    [Fact]
    public void Run_MixedSampleRatesAndAnyInterleaving_ProducesSameEvents()
    {
        var leads = new[]
        {
            CreateLead("A", DefaultEcg),
            CreateLead("B", DefaultEcg with { RateHz = 360, RWaveMv = -0.7 }),
            CreateLead("C", DefaultEcg with { RateHz = 128 }),
        };
        var events = RunPipeline(leads, blockSeconds: 0.25);
        AssertAllBeatsDetected(events, DefaultEcg);
        Assert.Equal([0, 1, 2], events.OfType<EpochEvent>().Select(epoch => epoch.Index));
        Assert.Empty(events.OfType<AlertEvent>());
        string[] expectedJson = [.. events.Select(bedEvent => bedEvent.ToJson())];
        Assert.Equal(
            expectedJson,
            RunPipeline([.. leads.AsEnumerable().Reverse()], blockSeconds: 1.3).Select(bedEvent => bedEvent.ToJson()));
        Assert.Equal(expectedJson, RunPipeline(leads, blockSeconds: 100).Select(bedEvent => bedEvent.ToJson()));
    }

    [Fact]
    public void Run_FourLeads_IgnoresFourthLead() =>
        Assert.Equal(
            RunPipeline([CreateLead("A", DefaultEcg), CreateLead("B", DefaultEcg), CreateLead("C", DefaultEcg)]).Select(
                bedEvent => bedEvent.ToJson()),
            RunPipeline([
                CreateLead("A", DefaultEcg),
                CreateLead("B", DefaultEcg),
                CreateLead("C", DefaultEcg),
                CreateLead("D", DefaultEcg with { HeartRate = _ => 130 }),
            ])
                .Select(bedEvent => bedEvent.ToJson()));

    [Theory]
    [InlineData("A", "B")]
    [InlineData("B", "A")]
    public void Run_NoisyAndCleanLeadInEitherOrder_SelectsCleanLeadAsPrimary(string noisyLeadName, string cleanLeadName)
    {
        var events = RunPipeline([
            CreateLead(noisyLeadName, DefaultEcg with { NoiseMv = 0.4, Seed = 1 }),
            CreateLead(cleanLeadName, DefaultEcg),
        ]);
        AssertAllBeatsDetected(events, DefaultEcg);
        Assert.All(events.OfType<VitalsEvent>().Skip(3), vitals => Assert.Equal(cleanLeadName, vitals.Channel));
        Assert.Empty(events.OfType<AlertEvent>());
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(0f)]
    [InlineData(9f)]
    public void Run_OneLeadFailsAndRecovers_RaisesLeadOffAndDetectsAllBeats(float level)
    {
        var failingLead = CreateLead("A", DefaultEcg);
        failingLead.Samples.AsSpan(20 * 250, 20 * 250).Fill(level);
        var events = RunPipeline([failingLead, CreateLead("B", DefaultEcg)]);
        AssertAllBeatsDetected(events, DefaultEcg);
        Assert.All(events.OfType<BeatEvent>().Skip(1), beat => Assert.NotNull(beat.RrMs));
        var alarm = Assert.Single(AlarmInterval.FromEvents(events));
        Assert.Equal((AlertKinds.LeadOff, "A"), (alarm.Kind, events.OfType<AlertEvent>().First().Channel));
        Assert.InRange(alarm.RaisedAt, 22, 26);
        Assert.InRange(alarm.ClearedAt, 41, 46);
    }

    [Fact]
    public void Run_AsystoleAfterOneLeadStops_RaisesAsystoleFromRemainingLead()
    {
        var ecg = DefaultEcg with { HeartRate = t => t < 40 ? 72 : 0 };
        var firstLead = CreateLead("A", ecg);
        var alarms = AlarmInterval.FromEvents(
            RunPipeline([(firstLead.Channel, firstLead.Samples[..(20 * 250)]), CreateLead("B", ecg)]));
        Assert.InRange(Assert.Single(alarms, alarm => alarm.Kind == AlertKinds.LeadOff).RaisedAt, 22, 26);
        var asystole = Assert.Single(alarms, alarm => alarm.Kind == AlertKinds.Asystole);
        Assert.InRange(asystole.RaisedAt, 43, 45);
        Assert.Equal(double.PositiveInfinity, asystole.ClearedAt);
    }

    [Fact]
    public void Run_PrimaryLeadFails_SwitchesToLeadAddedMidStream()
    {
        var firstLead = CreateLead("B", DefaultEcg);
        firstLead.Samples.AsSpan(45 * 250).Fill(float.NaN);
        var blocks = InterleaveBlocks([firstLead, CreateLead("A", DefaultEcg with { RateHz = 300 })], 0.25)
            .Where(block => block.Channel.Name == "B" || block.EndSeconds > 31.6);
        var events = Pipeline.Run(blocks);
        AssertAllBeatsDetected(events, DefaultEcg);
        Assert.Equal("A", events.OfType<VitalsEvent>().Last().Channel);
        Assert.Equal("B", Assert.Single(events.OfType<AlertEvent>()).Channel);
    }

    [Fact]
    public void Run_OscillationOnOneLeadAndDominantRhythmOnOther_RaisesNoHighPriorityAlarm()
    {
        var artefactLead = CreateLead("A", DefaultEcg);
        for (int i = 25 * 250; i < artefactLead.Samples.Length; i++)
            artefactLead.Samples[i] = MathF.Sin((MathF.Tau * 4.5f * i / 250) + MathF.Sin(i / 130f));
        Assert.Contains(AlarmInterval.FromEvents(RunPipeline([artefactLead])), alarm => alarm.IsVentricular);
        Assert.DoesNotContain(
            AlarmInterval.FromEvents(RunPipeline([artefactLead, CreateLead("B", DefaultEcg)])),
            alarm => alarm.IsHighPriority);
    }

    [Fact]
    public void Run_AllLeadsMissing_RaisesSingleNoDataAlarm()
    {
        var leads = new[] { CreateLead("A", DefaultEcg), CreateLead("B", DefaultEcg) };
        Array.ForEach(leads, lead => lead.Samples.AsSpan(20 * 250, 20 * 250).Fill(float.NaN));
        var events = RunPipeline(leads);
        Assert.Equal(AlertKinds.NoData, Assert.Single(AlarmInterval.FromEvents(events)).Kind);
        Assert.Null(events.OfType<BeatEvent>().First(beat => beat.T > 40).RrMs);
    }

    private static (Channel Channel, float[] Samples) CreateLead(string name, SyntheticEcg ecg) =>
        (ecg.Channel with { Name = name }, ecg.GenerateSamples());

    private static IEnumerable<SampleBlock> InterleaveBlocks(
        (Channel Channel, float[] Samples)[] leads,
        double blockSeconds) =>
        leads
            .SelectMany(lead =>
                SyntheticEcg.SliceIntoBlocks(lead.Channel, lead.Samples, (int)(blockSeconds * lead.Channel.RateHz)))
            .OrderBy(block => block.Index / block.Channel.RateHz);

    private static List<BedEvent> RunPipeline((Channel, float[])[] leads, double blockSeconds = 0.2) =>
        Pipeline.Run(InterleaveBlocks(leads, blockSeconds));

    private static void AssertAllBeatsDetected(List<BedEvent> events, SyntheticEcg ecg) => Assert.Equal(
        ecg.GenerateBeats().Select(beat => beat.Seconds),
        events.OfType<BeatEvent>().Select(beat => beat.T),
        (expected, actual) => Math.Abs(expected - actual) < 0.05);
}
