using Biosignal.Signals;

namespace Biosignal.Devices.Tests;

public class SerialReaderTests
{
    [Theory]
    [MemberData(nameof(DecoderHarness.ProfileNames), MemberType = typeof(DecoderHarness))]
    public void Run_TransientStalls_EmitsContiguousStreamWithoutWarnings(string device)
    {
        var fixture = new DeviceFixture(device) { IsStalledAt = t => t % 4 > 3.5 || t is > 20 and < 22 }.Run(43);

        Assert.Empty(fixture.Warnings);
        Assert.Empty(fixture.Gaps);
        Assert.Equal(0, fixture.Blocks[0].Index);
        Assert.InRange(fixture.Blocks[^1].EndSeconds, 42, 43.1);
    }

    [Theory]
    [MemberData(nameof(DecoderHarness.ProfileNames), MemberType = typeof(DecoderHarness))]
    public void Run_PortDisconnected_ResumesWithGapOfOutageDuration(string device)
    {
        var fixture = new DeviceFixture(device) { IsDisconnectedAt = t => t is > 5 and < 25 }.Run(40);

        Assert.InRange(Assert.Single(fixture.Gaps).DurationSeconds, 20, 21.5);
        Assert.InRange(fixture.Blocks[^1].EndSeconds, 39.3, 40.1);
        Assert.Equal(["serial port 'bench' is disconnected; waiting to reconnect.", "no such port"], fixture.Warnings);
    }

    [Theory]
    [InlineData("cyton")]
    [InlineData("bitalino")]
    [InlineData("tgam")]
    public void Run_LossExceedsCounterRange_MeasuresGapByClock(string device)
    {
        var fixture = new DeviceFixture(device) { IsDroppingAt = t => t is > 5 and < 7.5 }.Run(30);

        Assert.InRange(fixture.Gaps.Sum(gap => gap.DurationSeconds), 2.4, 2.6);
        Assert.Empty(fixture.Warnings);
    }

    [Fact]
    public void Run_PortIdleWithoutError_ReopensPort()
    {
        var fixture = new DeviceFixture("olimex") { IsDroppingAt = t => t is > 5 and < 12 }.Run(20);

        Assert.Equal(2, fixture.OpenCount);
        Assert.InRange(Assert.Single(fixture.Gaps).DurationSeconds, 6.9, 7.1);
    }

    [Fact]
    public void Run_BoardStillBooting_DoesNotReopenPort() =>
        Assert.Equal(
            1,
            new DeviceFixture("ads1292r") { IsDroppingAt = t => t < 4.5 }
                .Run(10)
                .OpenCount);

    [Theory]
    [InlineData(1.024, "2.3 % too low; set --rate 256")]
    [InlineData(0.984, "1.6 % too high; set --rate 246")]
    public void Run_RateMismatch_WarnsOnce(double rateRatio, string expected) =>
        Assert.Contains(
            expected,
            Assert.Single(new DeviceFixture("olimex") { RateRatio = rateRatio }.Run(120).Warnings));

    [Fact]
    public void Run_RateWithinOnePercent_DoesNotWarn() =>
        Assert.Empty(
            new DeviceFixture("olimex") { RateRatio = 1.006 }
                .Run(120)
                .Warnings);

    [Fact]
    public void Run_WrongProfile_WarnsOfProfileMismatch() =>
        Assert.Contains(
            "check --device and --baud",
            Assert.Single(
                new DeviceFixture("healthypi") { ActualProfileName = "olimex" }
                    .Run(30)
                    .Warnings));

    [Theory]
    [InlineData("cyton")]
    [InlineData("bitalino")]
    public void Run_Cancelled_StopsBoard(string device)
    {
        var fixture = new DeviceFixture(device).Run(3);

        Assert.NotEmpty(fixture.Blocks);
        Assert.False(fixture.IsBoardStreaming);
    }

    [Theory]
    [InlineData("ad8232", 4)]
    [InlineData("ad8232-timed", 4)]
    [InlineData("cyton", 3.5)]
    [InlineData("ads1292r", 3)]
    [InlineData("healthypi", 4)]
    [InlineData("tgam", 4)]
    [InlineData("bmd101", 4)]
    public void Run_LeadOff_FlagsBlocksAndPreservesTiming(string device, double expectedLeadOffSeconds)
    {
        var fixture = new DeviceFixture(device)
        {
            IsLeadOffAt = t => t is > 3.2 and < 7.2,
            SignalGenerator = FirmwareBehaviourTests.ComputeSineSample,
        }.Run(
            10);

        Assert.Equal(
            expectedLeadOffSeconds,
            fixture.Blocks.Where(block => block.LeadOff).Sum(block => block.Samples.Length / block.Channel.RateHz),
            0.05);
        Assert.Empty(fixture.Gaps);
    }

    [Fact]
    public void Run_FlatSignal_DoesNotFlagLeadOff() =>
        Assert.DoesNotContain(
            new DeviceFixture("ads1292r") { BaselineAdcCount = 0 }
                .Run(5)
                .Blocks,
            block => block.LeadOff);

    [Theory]
    [InlineData("bitalino", SignalKind.Ecg, 768, SignalUnit.Millivolts, 0.75)]
    [InlineData("bitalino", SignalKind.Eeg, 0, SignalUnit.Microvolts, -39.491)]
    [InlineData("cyton", SignalKind.Ecg, 8_388_607, SignalUnit.Millivolts, 187.5)]
    [InlineData("olimex", SignalKind.Ecg, 500, SignalUnit.Counts, -12)]
    public void Run_AdcCounts_AreConvertedToChannelUnit(
        string device,
        SignalKind kind,
        int adcCount,
        SignalUnit expectedUnit,
        double expectedValue)
    {
        var block = new DeviceFixture(device, new(Kind: kind)) { BaselineAdcCount = adcCount }.Run(2).Blocks[^1];

        Assert.Equal(expectedUnit, block.Channel.Unit);
        Assert.Equal(expectedValue, block.Samples.Span[0], 0.001);
    }
}
