using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Eeg;

public class EegFaultTests
{
    [Theory]
    [InlineData("missing", AlertKinds.NoData, 4)]
    [InlineData("flat", AlertKinds.LeadOff, 4)]
    [InlineData("limit", AlertKinds.LeadOff, 4)]
    [InlineData("device reports", AlertKinds.LeadOff, 4)]
    [InlineData("noise", AlertKinds.PoorSignal, 11)]
    [InlineData("hum", AlertKinds.PoorSignal, 11)]
    [InlineData("too large", AlertKinds.PoorSignal, 11)]
    public void Run_ChannelFault_RaisesOnlyMatchingAlarmThenClears(
        string fault,
        string kind,
        double maxDelaySeconds)
    {
        var eeg = new SyntheticEeg(256, 80).AddBackground();
        var random = new Random(1);
        for (int i = 20 * 256; i < 50 * 256; i++)
        {
            float hum = MathF.Sin(2 * MathF.PI * 50 * i / 256);
            eeg.Samples[i] = fault switch
            {
                "missing" => float.NaN,
                "flat" => 12,
                "limit" => Math.Clamp(50_000 * hum, -400, 400),
                "noise" => 300 * (random.NextSingle() - 0.5f),
                "hum" => eeg.Samples[i] + (1000 * hum),
                "too large" => 400 * eeg.Samples[i],
                _ => eeg.Samples[i],
            };
        }

        var alerts = eeg.GenerateBlocks("Fz")
            .Select(block => block with { LeadOff = fault == "device reports" && block.Index / 256 is >= 20 and < 50 })
            .GetAlerts();

        Assert.Equal(
            [(kind, AlertState.Raised), (kind, AlertState.Cleared)],
            alerts.Select(alert => (alert.Kind, alert.State)));
        Assert.Contains(fault, alerts[0].Message, StringComparison.Ordinal);
        Assert.Equal("Fz", alerts[0].Channel);
        Assert.InRange(alerts[0].T, 19, 21);
        Assert.InRange(alerts[0].At, 22, 20 + maxDelaySeconds);
        Assert.InRange(alerts[1].At, 50, 63);
    }

    [Fact]
    public void Run_FewMissingSamples_RaisesOnlySeizureAlarm()
    {
        var blocks = new SyntheticEeg(256, 60)
            .AddBackground()
            .AddSeizure(30, 60)
            .GenerateBlocks(length: 4)
            .Where((_, i) => i % 20 != 7);

        Assert.Equal(AlertKinds.Seizure, Assert.Single(blocks.GetAlerts()).Kind);
    }

    [Fact]
    public void Run_ShortGapsInEveryWindow_RaisesPoorSignal()
    {
        var blocks = new SyntheticEeg(256, 90).AddBackground().GenerateBlocks().Where((_, second) => second % 3 != 2);

        Assert.Equal(AlertKinds.PoorSignal, Assert.Single(blocks.GetAlerts()).Kind);
    }

    [Fact]
    public void LeadOff_OneChannelAlreadyFlat_IsRaisedAgainForOtherChannels()
    {
        IEnumerable<SampleBlock> CreateChannelBlocks(string name, double flatFromSeconds) =>
            new SyntheticEeg(256, 40).AddBackground().FillConstant(flatFromSeconds, 40, 0).GenerateBlocks(name);

        var raised = EegPipelineHelpers
            .InterleaveBlocks(CreateChannelBlocks("A", 0), CreateChannelBlocks("B", 20), CreateChannelBlocks("C", 20))
            .GetRaisedAlerts(AlertKinds.LeadOff);

        Assert.Equal(["A", "A, B, C"], raised.Select(alert => alert.Message.Split(':')[0]));
    }
}
