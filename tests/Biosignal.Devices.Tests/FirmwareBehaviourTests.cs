using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices.Tests;

/// <summary>Tests firmware behaviour other than framing: boot delays, filtering and handshake errors.</summary>
public class FirmwareBehaviourTests
{
    internal static int ComputeSineSample(double seconds) => (int)(400 * Math.Sin(2 * Math.PI * 20 * seconds));

    [Theory]
    [InlineData("healthypi", 14, 1)]
    [InlineData("olimex", 12, 2)]
    [InlineData("ad8232-timed", 25, 3)]
    public void Run_BoardResetsOnOpen_BacksOffUntilBootCompletes(
        string device,
        double bootSeconds,
        int expectedOpenCount)
    {
        var fixture = new DeviceFixture(device) { BootSeconds = bootSeconds }.Run(60);

        Assert.Equal(expectedOpenCount, fixture.OpenCount);
        Assert.NotEmpty(fixture.Blocks);
    }

    [Theory]
    [MemberData(nameof(DecoderHarness.ProfileNames), MemberType = typeof(DecoderHarness))]
    public void Load_BuiltInProfile_EnablesDtr(string device) => Assert.True(DeviceProfiles.Load(device).Dtr);

    [Theory]
    [InlineData("ads1292r")]
    [InlineData("healthypi")]
    public void Run_FlatInputBehindDcBlocker_OutputsZeroWithoutLeadOff(string device)
    {
        var fixture =
            new DeviceFixture(device) { SignalGenerator = t => t < 5 ? 20 * ComputeSineSample(t) : 0 }.Run(30);

        Assert.All(fixture.Blocks[^1].Samples.ToArray(), sample => Assert.Equal(0, sample));
        Assert.DoesNotContain(fixture.Blocks, block => block.LeadOff);
    }

    [Fact]
    public void Run_RailedInputDecaysToZero_RemainsLeadOff()
    {
        var fixture =
            new DeviceFixture("ads1292r") { SignalGenerator = ComputeSineSample, IsLeadOffAt = t => t > 5 }.Run(30);

        Assert.Equal(0, fixture.Blocks[^1].Samples.Span[0]);
        Assert.All(fixture.Blocks.Where(block => block.EndSeconds > 6.2), block => Assert.True(block.LeadOff));
    }

    [Theory]
    [InlineData("cyton", null, "svcx1060100Xb")]
    [InlineData("cyton-daisy", "ch8,ch9,ch16", "svCx8060100XxQ060100XxI060100Xb")]
    public void GetStartSteps_CytonEcgInput_DisconnectsCommonReference(
        string device,
        string? channels,
        string expectedCommands)
    {
        var overrides = new DeviceOverrides(channels, SignalKind.Ecg);
        var profile = DeviceProfiles.Resolve(device, overrides);

        Assert.Equal(
            expectedCommands,
            string.Concat(ProtocolCatalog.CreateProtocol(profile).GetStartSteps(profile).Select(step => step.Send)));
        Assert.NotEmpty(new DeviceFixture(device, overrides).Run(3).Blocks);
    }

    [Fact]
    public void Run_CytonPoweredOff_WarnsAndReadsAfterPowerOn()
    {
        var fixture = new DeviceFixture("cyton") { IsPoweredOffAt = t => t < 20 }.Run(30);

        Assert.Contains("switch", Assert.Single(fixture.Warnings));
        Assert.InRange(fixture.Blocks[^1].EndSeconds, 8, 10);
    }

    [Fact]
    public void Run_DaisyMissing_WarnsAndEmitsNoBlocks()
    {
        var fixture = new DeviceFixture("cyton-daisy") { ActualProfileName = "cyton" }.Run(20);

        Assert.Contains("use --device cyton", Assert.Single(fixture.Warnings));
        Assert.Empty(fixture.Blocks);
    }
}
