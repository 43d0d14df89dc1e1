using Biosignal.Recordings.Tests.Beats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Text;

/// <summary>Verifies that third-party exports yield their signal and exclude auxiliary columns.</summary>
public sealed class ExportTests : IDisposable
{
    private static readonly float[] Waveform = [.. Enumerable.Range(0, 600).Select(i => (i * 37 % 101) - 50.5f)];
    private static readonly DateTimeOffset Noon = new(2024, 3, 1, 12, 0, 0, TimeSpan.Zero);

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    // {0} value, {1} index, {2} flag, {3} low-rate value, {4} wrapping counter, {5} timestamp, {6} milliseconds.
    [Theory]
    [InlineData("", "{6},{2},{0},{4}", "signal1")]
    [InlineData("a,b,c,d", "{2},{3},{0},7", "c")]
    [InlineData("ecg_n,ECG2,ECG,ecg mode", "{4},{2},{0},128", "ECG")]
    [InlineData("EEG alpha,EEG Fp1", "{0},{0}", "EEG Fp1")]
    [InlineData("", "{5:HH:mm:ss.fff} -> {0}", "signal0")]
    [InlineData("", "[{5:yyyy-MM-dd HH:mm:ss.fff}] {6} {0}", "signal1")]
    [InlineData("Booting", "ECG:{0}", "ECG")]
    [InlineData("", "{5:HH:mm:ss.fff} -> BPM: {3}, ecg = {0}", "ecg")]
    [InlineData("", ">ecg:{0}\n>count:{1}", "ecg")]
    public void Open_AuxiliaryColumns_SelectsSignalColumn(string header, string rowFormat, string name)
    {
        using var recording = OpenText(header + "\n" + FormatRows(rowFormat), new() { RateHz = 250 });
        Assert.Equal(name, Assert.Single(recording.Selected).Name);
        Assert.Equal(Waveform, recording.ReadSamples());
    }

    [Fact]
    public void Open_UnnamedColumns_WarnsOfSelectionOrThrowsIfAmbiguous()
    {
        using var recording = OpenText("a,b\n" + FormatRows("{2},{0}"), new() { RateHz = 250 });
        Assert.Contains(recording.Warnings, warning =>
            warning.Contains("'b' because 'a' is a flag", StringComparison.Ordinal));
        Assert.Contains(
            "--channel",
            RecordingTestHelpers.GetReadError(
                directory.WriteFile("b.csv", "a,b\n" + FormatRows("{0},{0}")),
                new() { RateHz = 250 }));
    }

    [Fact]
    public void Open_ConstantLead_SelectsLead()
    {
        using var recording = OpenText("time [ms],II,V5\n" + FormatRows("{6},0,{0}"));
        Assert.Equal(["II", "V5"], recording.Selected.Select(channel => channel.Name));
    }

    [Fact]
    public void ParseColumnTitle_LeadName_IsNotParsedAsUnit()
    {
        using var recording = OpenText("ch1,V\n" + FormatRows("{0},{0}"), new() { RateHz = 250 });
        Assert.All(recording.Channels, channel => Assert.Equal(SignalUnit.Counts, channel.Unit));
    }

    [Theory]
    [InlineData("{1}\t1\t{0}")]
    [InlineData("1\t{0}\t#* a comment")]
    [InlineData("{5:HH:mm:ss.fff}\t1\t{0}")]
    public void Open_LabChartBlocks_PreservesTimesAndConvertsUnits(string rowFormat)
    {
        using var recording = OpenText(
            ExportFixtures.FormatLabChartHeader("12:00:00.000", "mV")
                + FormatRows(rowFormat)
                + ExportFixtures.FormatLabChartHeader("12:00:02.000", "V")
                + FormatRows(rowFormat));
        Assert.Equal([new Channel("ECG", SignalKind.Ecg, 1000, SignalUnit.Millivolts)], recording.Selected);
        Assert.Equal(
            [.. Waveform, .. Enumerable.Repeat(float.NaN, 1400), .. Waveform.Select(value => 1000 * value)],
            recording.ReadSamples());
        Assert.Equal(Noon, recording.Start);
    }

    [Fact]
    public void ReadBlocks_LabChartBlocksWithDifferentRates_Throws()
    {
        string block = ExportFixtures.FormatLabChartHeader("12:00:00.000", "mV") + FormatRows("{1}\t1\t{0}");
        Assert.Contains(
            "each block",
            RecordingTestHelpers.GetReadError(
                directory.WriteFile("a.txt", block + block.Replace("0.001 s", "0.002 s"))));
    }

    [Theory]
    [InlineData("min\tCH1\tCH2\t\n\t600\t600\t\n", "{1}\t1\t{0}\t")]
    [InlineData("sec,CH1,CH2,\n,600 samples,600 samples,\n", "{1},1,{0},")]
    [InlineData("CH1\tCH2\t\n600\t600\t\n", "1\t{0}\t")]
    [InlineData("CH1\tCH2\t\n", "1\t{0}\t")]
    public void Open_BiopacExport_SkipsHeaderRows(string titles, string rowFormat)
    {
        using var recording = OpenText(ExportFixtures.BiopacHeader + titles + FormatRows(rowFormat));
        Assert.Equal(
            [new Channel("ECG (.5 - 150 Hz)", SignalKind.Ecg, 2000, SignalUnit.Millivolts) { HighPassHz = 0.5 }],
            recording.Selected);
        Assert.Equal(Waveform, recording.ReadSamples());
        Assert.Equal(Noon.AddMilliseconds(250), recording.Start);
    }

    [Theory]
    [InlineData(
        "\"sep=\t\"\nShimmer_1_Timestamp_Unix_CAL\tShimmer_1_ECG_EMG_Status1_CAL\t"
            + "Shimmer_1_ECG_LL-RA_24BIT_UNCAL\tShimmer_1_ECG_LL-RA_24BIT_CAL\t"
    )]
    [InlineData("Shimmer\tShimmer\tShimmer\tShimmer\nTimestamp\tEXG1 Sta\tECG LL-RA\tECG LL-RA\nCAL\tRAW\tRAW\tCAL")]
    public void Open_ShimmerExport_SelectsCalibratedLeads(string header)
    {
        using var recording =
            OpenText(header + "\nms\tno_units\tno_units\tmV\t\n" + FormatRows("{6}\t128.0\t{0}1\t{0}\t"));
        Assert.Equal(
            (250, SignalUnit.Millivolts),
            (Assert.Single(recording.Selected).RateHz, recording.Selected[0].Unit));
        Assert.Equal(Waveform, recording.ReadSamples());
    }

    [Fact]
    public void Open_MindMonitorExport_SkipsEventsAndMarksLeadOff()
    {
        const string Header = "TimeStamp,Alpha_TP9,RAW_TP9,HeadBandOn,Elements\n";
        var rows = Waveform.Select(
            (value, i) =>
                $"{Noon.AddMilliseconds(i / 12 * 48):yyyy-MM-dd HH:mm:ss.fff},"
                + (
                    i % 100 == 0
                        ? $",,,{(i < 300 ? "/muse/elements/blink" : "")}\n{Noon.AddMilliseconds(i / 12 * 48):yyyy-MM-dd HH:mm:ss.fff},"
                        : "")
                + $"{i},{value},{(i < 500 ? 1 : 0)},\n");
        using var recording = OpenText(Header + string.Concat(rows));
        Assert.Equal([new Channel("RAW_TP9", SignalKind.Eeg, 250, SignalUnit.Microvolts)], recording.Selected);
        Assert.Equal(Waveform[..500], recording.ReadSamples()[..500]);
        Assert.Equal(100, recording.ReadBlocks().Where(block => block.LeadOff).Sum(block => block.Samples.Length));

        var lowRateRows = Waveform.Select((value, i) => $"{Noon.AddSeconds(i):yyyy-MM-dd HH:mm:ss.fff},1,{value},1,\n");
        Assert.Contains(
            "Constant",
            RecordingTestHelpers.GetReadError(directory.WriteFile("b.csv", Header + string.Concat(lowRateRows))));
    }

    [Fact]
    public void Open_WithingsExport_SelectsLatestOrRequestedRecording()
    {
        using var latest = OpenText(ExportFixtures.WithingsCsv);
        Assert.Equal([40, 500, -60, 7], latest.ReadSamples());
        Assert.Equal((500, Noon.AddHours(23)), (latest.Selected[0].RateHz, latest.Start));
        using var first = Recording.Open(latest.FilePath, new() { Channels = ["0"] });
        Assert.Equal([10, -200, 30], first.ReadSamples());
        Assert.Equal((300, Noon), (first.Selected[0].RateHz, first.Start));
    }

    [Theory]
    [InlineData("signal,wearposition,frequency,date\n\"[10,-200,30]\",1,300,2024-03-01 12:00:00")]
    [InlineData("frequency;note;signal;date;wearposition\n300;[felt dizzy];[10,-200,30];2024-03-01 12:00:00;1")]
    public void Open_WithingsReorderedColumns_ReadsRecording(string text)
    {
        using var recording = OpenText(text);
        Assert.Equal([10, -200, 30], recording.ReadSamples());
        Assert.Equal((300, Noon), (recording.Selected[0].RateHz, recording.Start));
    }

    [Theory]
    [InlineData("sep=,\n")]
    [InlineData("My ECGs [2024],,,\nExported,2024-03-05 08:00:00\n,,,\n")]
    public void Open_WithingsRowsBeforeHeader_ReadsRecording(string preamble)
    {
        using var recording = OpenText(preamble + ExportFixtures.WithingsCsv);
        Assert.Equal([40, 500, -60, 7], recording.ReadSamples());
        Assert.Equal(2, recording.Channels.Count);
        Assert.DoesNotContain("no sample list", string.Join('\n', recording.Warnings));
    }

    [Fact]
    public void Open_WithingsWithoutValidDates_SelectsFirstRecording()
    {
        using var recording = OpenText(ExportFixtures.WithingsCsv.Replace("2024-03-0", "2024/33/0"));
        Assert.Equal([10, -200, 30], recording.ReadSamples());
        Assert.Contains("reading the first", string.Join('\n', recording.Warnings));
    }

    [Theory]
    [InlineData(",500,", ",about 500,", "line 3: frequency 'about 500' is not a number")]
    [InlineData("frequency", "speed", "no column 'frequency'")]
    [InlineData(",ecg,", ",", "line 2: cells are not aligned with the header columns")]
    public void Open_WithingsCorruptRow_ThrowsWithCause(string original, string replacement, string expectedMessage) =>
        Assert.Contains(
            expectedMessage,
            RecordingTestHelpers.GetReadError(
                directory.WriteFile("a.csv", ExportFixtures.WithingsCsv.Replace(original, replacement))));

    [Theory]
    [InlineData("[40,500,-60,7]", "", "1 row(s) with no sample list")]
    [InlineData("2024-03-02T12:00:00+01:00", "Saturday", "line 3: invalid date 'Saturday'")]
    [InlineData("ecg,500", "500", "line 3: cells are not aligned with the header columns")]
    public void Open_WithingsLatestRowCorrupt_SelectsEarlierRecordingAndWarns(
        string original,
        string replacement,
        string warning)
    {
        using var recording = OpenText(ExportFixtures.WithingsCsv.Replace(original, replacement));
        Assert.Equal([10, -200, 30], recording.ReadSamples());
        Assert.Contains(warning, string.Join('\n', recording.Warnings));
    }

    [Fact]
    public void Open_AppleWatchExport_UsesUtcStartAndLocalZone()
    {
        using var recording =
            OpenText("Recorded Date,2024-03-01 13:00:00 +0100\nRate,512 hertz\nUnit,µV\n" + FormatRows("{0}"));
        Assert.Equal((Noon, true, TimeZoneInfo.Local), (recording.Start, recording.HasZone, recording.Zone));
    }

    [Fact]
    public void Open_PolarHrm_ReadsIntervalsAndRejectsAveragedRates()
    {
        using var recording = OpenText(ExportFixtures.PolarHeader + "800\n750\n1000\n");
        Assert.Equal([0, 0.8, 1.55, 2.55], BeatTimesTests.ReadBeatTimes(recording));
        Assert.Equal(Noon, recording.Start);
        string averagedFile = ExportFixtures.PolarHeader.Replace("238", "5") + "160\n161\n163\n";
        Assert.Contains(
            "averaged",
            RecordingTestHelpers.GetReadError(
                directory.WriteFile("b.hrm", averagedFile),
                new() { Kind = SignalKind.Rr }));
    }

    [Theory]
    [InlineData("1709294400.000000, IBI\n10.75,0.75\n11.75,1.0\n12.25,0.5\n20.0,1.0\n20.75,0.75")]
    [InlineData("1709294400.000000, IBI,\n10.75,0.75,\n11.75,1.0,\n12.25,0.5,\n20.0,1.0,\n20.75,0.75,")]
    [InlineData("1709294400;IBI;;\n10,75;0,75;;\n11,75;1;;\n12,25;0,5;;\n20;1;;\n20,75;0,75;;")]
    [InlineData("time [ms],RR [ms]\n0,750\n750,1000\n1750,500\n9000,1000\n10000,750")]
    public void Open_OmittedIntervals_ProducesGap(string text)
    {
        using var recording = OpenText(text);
        Assert.Equal([0, 0.75, 1.75, 2.25, 9, 10, 10.75], BeatTimesTests.ReadBeatTimes(recording));
        Assert.All(recording.ReadSamples()[113..450], sample => Assert.Equal(float.NaN, sample));
    }

    [Fact]
    public void Open_IncreasingValuesWithRrKind_ReadsBeatTimes()
    {
        using var recording = OpenText(
            string.Join('\n', Enumerable.Range(1, 60).Select(i => 750 * i)),
            new() { Kind = SignalKind.Rr });
        Assert.Equal(Enumerable.Range(0, 60).Select(i => 0.75 * i), BeatTimesTests.ReadBeatTimes(recording));
    }

    private static string FormatRows(string rowFormat) =>
        string.Concat(
            Waveform.Select(
                (value, i) =>
                    string.Format(
                        null,
                        rowFormat,
                        value,
                        i,
                        i % 90 == 0 ? 1 : 0,
                        60 + (i / 50 % 7),
                        i % 64,
                        Noon.AddMilliseconds(4 * i),
                        4 * i) + "\n"));

    private Recording OpenText(string text, RecordingOptions? options = null) =>
        Recording.Open(directory.WriteFile("a.txt", text), options);
}
