using Biosignal.Devices.Protocols.Bitalino;

namespace Biosignal.Devices.Tests;

/// <summary>
/// Test vectors derived from the manufacturers' formats, so that a bug shared by a decoder and its emulator is
/// detected.
/// </summary>
public class KnownBytesTests
{
    private const double LostSample = double.NaN;

    [Fact]
    public void DecodeText_FirstLine_IsDiscardedAsPartial() =>
        Assert.Equal([512, 1023, 0], DecoderHarness.DecodeText("ad8232", "12\r\n512\r\n1023\n0\r").Counts);

    [Theory]
    [InlineData("1.5,-2e1,3")]
    [InlineData("1.5, -20, 3")]
    [InlineData("1.5\t-20;3")]
    [InlineData("a:1.5,b:-20 c:3")]
    public void DecodeText_SupportedSeparatorsAndLabels_ParsesColumns(string line) =>
        Assert.Equal(
            [3, -20],
            Assert.Single(DecoderHarness.DecodeText("text", $"\n# a comment\n{line}\n", "ch3,1").Rows)!);

    [Theory]
    [InlineData("5x2")]
    [InlineData("512513")]
    [InlineData("NaN")]
    [InlineData("1e999")]
    public void DecodeText_MalformedLine_ProducesGap(string line) =>
        Assert.Equal(
            [500, LostSample, 502],
            DecoderHarness.DecodeText("ad8232", $"\nBooting\n500\n{line}\n502\n").Counts);

    [Fact]
    public void DecodeText_LeadOffLinesAtHigherRate_PreservesTiming()
    {
        var decoded = DecoderHarness.DecodeText("ad8232", $"\n{string.Concat(Enumerable.Repeat("!\r\n", 321))}500\r\n");

        Assert.Equal([.. Enumerable.Repeat(true, 192), false], decoded.LeadOff);
    }

    [Fact]
    public void DecodeText_CounterJumpOrCorruptCounter_ProducesGapOfLostSamples()
    {
        Assert.Equal(
            [1, 2, LostSample, LostSample, LostSample, 4],
            DecoderHarness.DecodeText("ad8232-timed", "\n1,254\n2,255\n3,2\n4,3\n").Counts);
        Assert.Equal([1, LostSample, 3], DecoderHarness.DecodeText("ad8232-timed", "\n1,120\n2,21\n3,122\n").Counts);
    }

    [Fact]
    public void DecodeCyton_AnyFooter_ReadsSignedBigEndianSamples()
    {
        var decoded = DecoderHarness.DecodeHex(
            "cyton",
            FormatCytonFrame(0xFE, "7FFFFF", "C0") + FormatCytonFrame(0xFF, "FFFFFF", "C1")
                + FormatCytonFrame(0x00, "800000", "C6"));

        Assert.Equal([8388607, -1, -8388608], decoded.Counts);
        Assert.Equal([8388607, 2, 3, 4, 5, 6, 7, 0x010008], decoded.Rows[0]!);
    }

    [Fact]
    public void DecodeCyton_ValidDelimitersWithWrongCounter_DropsFrame() =>
        Assert.Equal(
            [1, 1, 1, LostSample, 1, 1, 1],
            DecoderHarness.DecodeHex(
                "cyton",
                string.Concat(new[] { 1, 2, 3, 77, 5, 6, 7 }.Select(n => FormatCytonFrame(n, "000001")))).Counts);

    [Fact]
    public void DecodeDaisy_EvenThenOddFrame_MergesIntoOneSample()
    {
        var decoded = DecoderHarness.DecodeHex(
            "cyton-daisy",
            string.Concat(new[] { 0, 1, 2, 3, 4, 7, 8, 9 }.Select(n => FormatCytonFrame(n, $"{n:X6}"))),
            "ch1,ch9");

        Assert.Equal([[1, LostSample], [3, 2], null, [7, LostSample], [9, 8]], decoded.Rows);
    }

    [Fact]
    public void DecodeOlimex_HighByteOutOfRange_DropsOnlyThatFrame()
    {
        static string FormatFrame(int n, string firstSampleHex = "03FF") =>
            $"A55A02 {n:X2} {firstSampleHex} 0200 0001 0002 0003 0104 01";

        var decoded = DecoderHarness.DecodeHex(
            "olimex",
            "5A02" + FormatFrame(1) + FormatFrame(2) + FormatFrame(3) + FormatFrame(4, "FF02") + FormatFrame(5)
                + FormatFrame(6) + FormatFrame(7),
            "0,1,5");

        Assert.Equal([1023, 512, 260], decoded.Rows[0]!);
        Assert.Equal([1023, 1023, 1023, LostSample, 1023, 1023, 1023], decoded.Counts);
    }

    [Theory]
    [InlineData("00 08 0E", 0, new[] { 512 })]
    [InlineData("FC 8A 55", 5, new[] { 703 })]
    [InlineData("2C 01 08 17", 1, new[] { 512, 300 })]
    [InlineData("46 41 C0 00 02 04 F0 F5", 15, new[] { 1, 2, 3, 4, 5 * 16, 6 * 16 })]
    public void BitalinoFrame_KnownBytes_DecodesFieldsAndValidatesCrc(string hex, int sequence, int[] counts)
    {
        byte[] frame = DecoderHarness.ParseHex(hex);

        Assert.True(BitalinoFrame.IsValid(frame));
        Assert.Equal(
            (sequence, frame.Length),
            (BitalinoFrame.GetSequenceNumber(frame), BitalinoFrame.GetLength(counts.Length)));
        Assert.Equal(counts, counts.Select((_, slot) => BitalinoFrame.ReadSlot(frame, slot)));
        frame[0] ^= 0x10;
        Assert.False(BitalinoFrame.IsValid(frame));
    }

    [Fact]
    public void DecodeBitalino_ZerosWithValidCrc_DoesNotLock() =>
        Assert.Empty(DecoderHarness.DecodeHex("bitalino", new string('0', 600)).Rows);

    [Theory]
    [InlineData("bitalino", null, null, "\u00ff\a\u00c3\t")]
    [InlineData("bitalino", "0,1,2,3,4,5", 100.0, "\u00ff\a\u0083\u00fd")]
    [InlineData("cyton", null, null, "svcb")]
    [InlineData("cyton-daisy", null, null, "svCb")]
    public void GetStartSteps_BuiltInProfile_ReturnsExpectedCommands(
        string device,
        string? channels,
        double? rateHz,
        string expectedCommands)
    {
        var profile = DeviceProfiles.Resolve(device, new(channels, RateHz: rateHz));

        Assert.Equal(
            expectedCommands,
            string.Concat(ProtocolCatalog.CreateProtocol(profile).GetStartSteps(profile).Select(step => step.Send)));
    }

    [Fact]
    public void DecodeAds1292r_AfterStartupBanner_ReadsLittleEndianSamples()
    {
        const string FrameHex = "0AFA 0900 02 9CFF 0A0B 1000 4800 00 000B";

        Assert.Equal(
            [-100, -100, -100],
            DecoderHarness.DecodeHex("ads1292r", "496E69740D0A" + FrameHex + FrameHex + FrameHex).Counts);
    }

    [Fact]
    public void DecodeHealthyPi_LowFiveStatusBitsNonZero_ReportsLeadOff()
    {
        static string FormatFrame(string status) =>
            $"0AFA 1400 02 3412 0000 01020304 05060708 420E 10 62 48 50 78 {status} 000B";

        var decoded = DecoderHarness.DecodeHex("healthypi", FormatFrame("00") + FormatFrame("10") + FormatFrame("E0"));

        Assert.Equal([0x1234, 0x1234, 0x1234], decoded.Counts);
        Assert.Equal([false, true, false], decoded.LeadOff);
    }

    [Theory]
    [InlineData("tgam", new[] { false, true, false })]
    [InlineData("bmd101", new[] { false, false, true })]
    public void DecodeThinkGear_ContactValue_UsesBoardSpecificPolarity(string device, bool[] leadOff)
    {
        const string RawPacket = "AAAA 04 8002FF9C E2";
        // Contact 200 between an extended row and an unknown multi-byte row, then an extra sync byte and contact 0.
        var decoded = DecoderHarness.DecodeHex(
            device,
            RawPacket + "AAAA 09 550200 02C8 84028002 D6" + RawPacket + "AA AAAA 02 0200 FD" + RawPacket);

        Assert.Equal([-100, -100, -100], decoded.Counts);
        Assert.Equal(leadOff, decoded.LeadOff);
    }

    [Fact]
    public void DecodeThinkGear_InvalidChecksum_ProducesGap() =>
        Assert.Equal(
            [-100, LostSample, -100],
            DecoderHarness.DecodeHex("tgam", "AAAA048002FF9CE2 AAAA048002FF9DE2 AAAA048002FF9CE2").Counts);

    [Theory]
    [InlineData("sum", "03")]
    [InlineData("xor", "FD")]
    public void DecodeFrame_CustomProfileWithChecksum_DecodesValidFramesOnly(string kind, string checksum)
    {
        var profile = DeviceProfiles.Parse(
            $$"""
            { "version": 1, "name": "mine", "protocol": "frame", "baud": 115200, "rateHz": 500,
              "frame": { "pattern": "7E ??*3", "sample": "u16le", "checksum": { "kind": "{{kind}}", "from": 1, "at": 3 } },
              "channels": [{ "name": "I", "at": 1, "kind": "ecg" }] }
            """,
            "mine.json");
        string threeFrames = string.Concat(Enumerable.Repeat($"7E 83 {(kind == "sum" ? "80" : "7E")} {checksum}", 3));
        double count = kind == "sum" ? 0x8083 : 0x7E83;

        Assert.Equal(
            [count, count, count, LostSample, count, count, count],
            DecoderHarness.Decode(profile, DecoderHarness.ParseHex(threeFrames + "7E 01 01 55" + threeFrames)).Counts);
    }

    private static string FormatCytonFrame(int counter, string firstSampleHex, string footer = "C0") =>
        $"A0 {counter:X2} {firstSampleHex} 000002 000003 000004 000005 000006 000007 010008 A0C0A0C0A0C0 {footer}";
}
