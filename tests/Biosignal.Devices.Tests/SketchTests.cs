using System.Globalization;
using Biosignal.Signals;

namespace Biosignal.Devices.Tests;

/// <summary>Tests format detection on typical Arduino sketches, given only the profile name.</summary>
public class SketchTests
{
    // {0} is the signal, {1} millis(), {2} micros() about to wrap, {3} a counter, and {4} another signal.
    public static TheoryData<string> LineFormats =>
    [
        "{0}\r\n", "{1},{0}\r\n", "{2}\t{0}\n", "{3} {0}\n", "{1},{3},{0},{4}\n", "0 1023 {0}\n", "ECG: {0}\r\n",
        "Time = {1} ms, ECG value = {0}\n", ">raw:{0}\r\n>filtered:{4}\r\n", ">ecg:{1}:{0}§mV|np\n",
        "t:{1}\navg:{4}\necg:{0}\n", "{{\"t\":{1},\"ecg\":{0}}}\n",
    ];

    [Theory]
    [MemberData(nameof(LineFormats))]
    public void Run_AnyLineFormat_DetectsSignalColumnAndRate(string lineFormat)
    {
        var fixture = CreateSketchFixture("text", 163, t => FormatLine(lineFormat, t)).Run(30);

        Assert.Equal(163, Assert.Single(fixture.Blocks.Select(block => block.Channel).Distinct()).RateHz, 0.8);
        Assert.All(GetSamples(fixture), sample => Assert.InRange(sample, 400, 600));
        Assert.InRange(GetSamples(fixture).Length / 163.0, 29.9, 30.1);
        Assert.Empty(fixture.Gaps);
    }

    [Theory]
    [InlineData("ad8232", 50.5, true)]
    [InlineData("ad8232", 98.8, true)]
    [InlineData("text", 333, false)]
    [InlineData("text", 1870, false)]
    public void Run_UndeclaredRate_MeasuresRateAndWarnsIfLow(string device, double rateHz, bool expectsLowRateWarning)
    {
        var fixture = CreateSketchFixture(device, rateHz, t => $"{ComputeSample(t)}\r\n").Run(20);

        Assert.All(fixture.Blocks, block => Assert.Equal(1, block.Channel.RateHz / rateHz, 0.01));
        Assert.Contains("as measured", fixture.Warnings[0]);
        Assert.Equal(
            expectsLowRateWarning,
            fixture.Warnings.Exists(warning => warning.Contains("HRV", StringComparison.Ordinal)));
    }

    [Fact]
    public void Run_RateAboveAnalysisLimit_DecimatesByAveraging()
    {
        var fixture = CreateSketchFixture("text", 2304, t => Math.Round(t * 2304) % 2 == 0 ? "500\n" : "510\n").Run(20);

        Assert.All(fixture.Blocks, block => Assert.Equal(1152, block.Channel.RateHz, 2.0));
        Assert.Equal([505], GetSamples(fixture).Distinct());
        Assert.Equal(20, fixture.Blocks[^1].EndSeconds, 0.1);
    }

    [Fact]
    public void Run_RateAndChannelOverrides_ArePreserved()
    {
        var fixture = new DeviceFixture("text", new("ch3", RateHz: 251))
        {
            SketchOutputGenerator = t => FormatLine("ECG {4} {0}\n", t),
        }.Run(10);

        Assert.All(fixture.Blocks, block => Assert.Equal(251, block.Channel.RateHz));
        Assert.InRange(GetSamples(fixture).Min(), 400, 410);
    }

    [Fact]
    public void Run_RateBelowMinimum_WarnsAndEmitsNoSamples()
    {
        var fixture = CreateSketchFixture("text", 20, t => $"{ComputeSample(t)}\n").Run(30);

        Assert.Contains("shorten the sketch's delay", fixture.Warnings[0]);
        Assert.Empty(fixture.Blocks);
        Assert.Equal(1, fixture.OpenCount);
    }

    [Fact]
    public void Run_BannerAndStatusLines_ProduceNoSamplesOrGaps()
    {
        var fixture = CreateSketchFixture("text", 200, t => t switch
        {
            < 0.01 => "\nload:0x3fff0030,len:1184\nAD8232 on pin 34\n",
            < 2.5 => "",
            _ => (t % 1 < 0.005 ? "BPM: 72\n" : "") + $"{ComputeSample(t)}\n",
        }).Run(20);

        Assert.Equal(200, fixture.Blocks[0].Channel.RateHz);
        Assert.InRange(GetSamples(fixture).Min(), 400, 410);
        Assert.Empty(fixture.Gaps);
    }

    [Theory]
    [InlineData("text", "0")]
    [InlineData("ad8232", "0")]
    [InlineData("ad8232", "!")]
    [InlineData("text", "Leads off!")]
    public void Run_LeadOffAtStartAndEnd_FlagsBothIntervals(string device, string leadOffMarker)
    {
        var fixture = CreateSketchFixture(
            device,
            120,
            t => t is < 10 or > 25 ? $"{leadOffMarker}\r\n" : $"{ComputeSample(t)}\r\n").Run(30);

        Assert.True(fixture.Blocks[0].LeadOff);
        Assert.True(fixture.Blocks[^1].LeadOff);
        var signalBlocks = fixture.Blocks.FindAll(block => !block.LeadOff);
        Assert.All(signalBlocks, block => Assert.Equal(120, block.Channel.RateHz, 0.6));
        Assert.InRange(signalBlocks.Sum(block => block.Samples.Length) / 120.0, 11.5, 12.6);
    }

    [Fact]
    public void Run_ZeroCentredSignalGoesFlat_DoesNotFlagLeadOff() =>
        Assert.DoesNotContain(
            CreateSketchFixture("text", 250, t => t < 5 ? $"{ComputeSample(t) - 500}\n" : "0\n").Run(10).Blocks,
            block => block.LeadOff);

    [Fact]
    public void Run_AdcRangeExceedsProfile_ReadsAllSamples() =>
        Assert.InRange(
            GetSamples(CreateSketchFixture("ad8232", 125, t => $"{4 * ComputeSample(t)}\n").Run(10)).Length,
            1240,
            1260);

    [Fact]
    public void Run_RateChanges_UpdatesChannelRate()
    {
        var fixture = new DeviceFixture("text")
        {
            SketchRateHz = t => t < 4 ? 200 : 150,
            SketchOutputGenerator = t => $"{ComputeSample(t)}\n",
        }.Run(60);

        Assert.Equal(200, fixture.Blocks[0].Channel.RateHz);
        Assert.Equal(150, fixture.Blocks[^1].Channel.RateHz, 2.0);
    }

    [Fact]
    public void Run_AnnouncedRate_OverridesArrivalRate() =>
        Assert.All(
            CreateSketchFixture("text", 3000, t => $"# rate 300 Hz\n{ComputeSample(t)}\n").Run(
                2).Blocks.DefaultIfEmpty(),
            block => Assert.Equal(300, block.Channel.RateHz));

    [Theory]
    [InlineData("olimex")]
    [InlineData("ads1292r")]
    [InlineData("healthypi")]
    [InlineData("tgam")]
    [InlineData("ad8232-timed")]
    [InlineData("text")]
    public void Probe_SupportedBoard_ReturnsDeviceOption(string device) =>
        Assert.Contains($"--device {device}", new DeviceFixture(device) { BootSeconds = 2 }.ProbePort().Options);

    [Fact]
    public void Probe_TextSketch_ReportsRateAndSignalColumn()
    {
        var result = CreateSketchFixture("text", 125, t => FormatLine("{1},{0}\n", t)).ProbePort();

        Assert.Equal(["--device text"], result.Options);
        Assert.Contains("125 samples per second", result.Notes[0]);
        Assert.Contains("value 2 is read", result.Notes[1]);
    }

    [Fact]
    public void Probe_NoMatchingProfile_ThrowsWithSuggestion()
    {
        Assert.Contains("--device cyton", Assert.Throws<InputException>(new DeviceFixture("cyton").ProbePort).Message);
        Assert.Contains(
            "matches no profile",
            Assert.Throws<InputException>(CreateSketchFixture("text", 100, _ => "\u0001\u0002").ProbePort).Message);
    }

    [Theory]
    [InlineData("{1},{0},1,{4}\n", 2)]
    [InlineData(">eeg1:{0}\n>eeg2:{4}\n", 2)]
    [InlineData("eeg:{0},attention:{4}\n", 1)]
    public void Run_EegSketch_ReadsEveryWaveformColumn(string lineFormat, int expectedCount)
    {
        var fixture = new DeviceFixture("text", new(Kind: SignalKind.Eeg))
        {
            SketchOutputGenerator = t => FormatLine(lineFormat, t),
            CollectsAllChannels = true,
        }.Run(10);

        Assert.Equal(
            new[] { ("ch1", 600f), ("ch2", 900f) }.Take(expectedCount),
            fixture.Blocks.GroupBy(
                block => block.Channel.Name,
                (name, blocks) => (name, 10 * MathF.Round(blocks.Max(block => block.Samples.ToArray().Max()) / 10))));
    }

    [Theory]
    [InlineData("{1},{0}\n", 0.2)]
    [InlineData("{2}\t{0}\n", 0.04)]
    [InlineData("t:{1}\necg:{0}\n", 0.8)]
    [InlineData("{1},{0}\n", 2)]
    public void Run_LinesMissingFromTimeColumn_LeavesGapOfThatDuration(string lineFormat, double lostSeconds)
    {
        var fixture = CreateSketchFixture(
            "text",
            250,
            t => t >= 10 && t < 10 + lostSeconds ? "" : FormatLine(lineFormat, t)).Run(20);

        var gap = Assert.Single(fixture.Gaps);
        Assert.Equal(10, gap.StartSeconds, 0.05);
        Assert.Equal(lostSeconds, gap.DurationSeconds, lostSeconds > 1 ? 0.05 : 0.005);
    }

    internal static string FormatLine(string lineFormat, double seconds) =>
        string.Format(
            CultureInfo.InvariantCulture,
            lineFormat,
            ComputeSample(seconds),
            (long)(seconds * 1000),
            unchecked((uint)((long)(seconds * 1e6) - 1_000_000)),
            (long)Math.Round(seconds * 163) % 256,
            ComputeSample(seconds + 0.1) + 300);

    private static int ComputeSample(double seconds) => 500 + (int)(100 * Math.Sin(2 * Math.PI * 3.1 * seconds));

    private static DeviceFixture CreateSketchFixture(string device, double rateHz, Func<double, string> formatOutput) =>
        new(device) { SketchRateHz = _ => rateHz, SketchOutputGenerator = formatOutput };

    private static float[] GetSamples(DeviceFixture fixture) =>
        [.. fixture.Blocks.SelectMany(block => block.Samples.ToArray())];
}
