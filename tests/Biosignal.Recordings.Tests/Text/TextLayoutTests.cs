using System.Globalization;
using System.Text;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Text;

/// <summary>Verifies that every text layout of one signal parses to the same samples.</summary>
public sealed class TextLayoutTests : IDisposable
{
    private static readonly float[] Microvolts =
    [
        .. Enumerable.Range(0, 1500).Select(i => (float)Math.Round(1200 * Math.Sin(i / 7.0), 2)),
    ];

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    // {0} value, {1} seconds, {2} milliseconds, {3} index, {4} clock, {5} nanoseconds, {6} Unix milliseconds. ^ is a
    // decimal comma.
    [Theory]
    [InlineData("time (s),ECG (uV)", "{1:F3},{0}", 360)]
    [InlineData("TIME_MS\tecg_UV", "{2:F0}\t{0}", 250)]
    [InlineData("Holter export;\n;\nZeit [s];EKG [µV];", "^{1:F5};{0};", 173.61)]
    [InlineData("sep=;\nt [ms];ECG [uV]", "^{2:N1};{0:N2}", 500)]
    [InlineData("\"t [ms]\",\"ECG [uV]\"", "\"{2:N0}\",\"{0:N2}\"", 250)]
    [InlineData("t [s],note,ECG [uV]", "\"{1}\",\"\"\"a\"\",b\",{0}", 250)]
    [InlineData("# time (s) ECG (uV)", "  {1:E6}   {0:E6}", 128)]
    [InlineData(",time,ECG/uV,note", "{3},{4:HH:mm:ss.fff},{0},fine", 360)]
    [InlineData("Date;ECG [uV]", "{4:dd.MM.yyyy hh:mm:ss.fff tt};{0}\n", 200)]
    [InlineData("timestamp,ecg uV", "{4:yyyy-MM-ddTHH:mm:ss}Z,{0}", 250)]
    [InlineData("timestamp,ecg uV", "{6},{0}", 250)]
    [InlineData("# fs = 256\nECG [uV]", "{0}", 256)]
    [InlineData("Sampling rate: 0.5 kHz\nsample,ECG [uV]", "{3},{0}", 500)]
    [InlineData(
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]",
        "{4:yyyy-MM-ddTHH:mm:ss.fff};{5};{2:F6};{0}",
        130.04)]
    [InlineData("'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','uV','mV'", "'{4:m:ss.fff}',{0},0.1", 1000)]
    [InlineData("'sample interval','MLII'\n'0.00277778 sec','uV'", "{3},{0}", 360)]
    [InlineData("   Elapsed time\t   MLII\n      (seconds)\t   (uV)", "{1,15:F3}\t{0,7}", 360)]
    [InlineData(
        "Name,Ada Example\nDate of Birth,\"Jan 2, 1970\"\nRecorded Date,2024-03-01 12:00:00 +0100\n"
            + "Device,\"Watch6,2\"\nSample Rate,512.508 hertz\n\n\nLead,Lead I\nUnit,µV\n",
        "{0}",
        512.508)]
    [InlineData(
        "Name,Ada Example\nAufzeichnungsdatum,2024-03-01 12:00:00 +0100\nMessrate,\"512,508 Hertz\"\n\n\n"
            + "Ableitung,Ableitung I\nEinheit,µV\n",
        "^{0}",
        512.508)]
    [InlineData(
        "Nom;Ada Example\nDate;2024-03-01 12:00:00 +0100\nFréquence;512,508 hertz\n\nUnité;µV\n",
        "^\"{0}\"",
        512.508)]
    public void Open_EachLayout_ReturnsRateUnitAndSamples(string header, string rowFormat, double rateHz)
    {
        using var recording = Recording.Open(
            directory.WriteFile("a.csv", FormatTable(header, rowFormat, rateHz)),
            new() { Channels = header.Contains("V5", StringComparison.Ordinal) ? ["MLII"] : [] });
        var channel = Assert.Single(recording.Selected);
        Assert.Equal((SignalKind.Ecg, rateHz, SignalUnit.Microvolts), (channel.Kind, channel.RateHz, channel.Unit));
        Assert.Equal(Microvolts, recording.ReadSamples());
        Assert.Equal(Microvolts.Length / rateHz, recording.DurationSeconds!.Value, 6);
        Assert.DoesNotContain("Ada", string.Concat(recording.Warnings) + channel.Name);
    }

    [Theory]
    [InlineData("utf-8", true, "\r\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16BE", true, "\n")]
    [InlineData("utf-32", true, "\n")]
    [InlineData("latin1", false, "\r")]
    [InlineData("utf-8", false, "\r\r\n")]
    public void Open_AnyEncodingAndLineEnding_ReturnsSameSamples(string name, bool hasBom, string lineEnding)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes =
        [
            .. hasBom ? encoding.GetPreamble() : [],
            .. encoding.GetBytes(FormatTable("t [s],ECG [µV]", "{1},{0}", 250).Replace("\n", lineEnding)),
        ];
        using var recording = Recording.Open(directory.WriteFile("a.csv", bytes));
        Assert.Equal(new Channel("ECG", SignalKind.Ecg, 250, SignalUnit.Microvolts), recording.Selected[0]);
        Assert.Equal(Microvolts, recording.ReadSamples());
        Assert.Empty(recording.Warnings);
    }

    [Theory]
    [InlineData(1252, "t [s],ECG [µV]", "{1},{0}")]
    [InlineData(1252, "t [s],ECG_µV", "{1},{0}")]
    [InlineData(1252, "t [s],ECG", "{1},{0} µV")]
    [InlineData(1252, "Unit,µV\nt [s],ECG", "{1},{0}")]
    [InlineData(1252, "t,ECG\ns,µV", "{1},{0}")]
    [InlineData(1252, "t [µs],ECG [µV]", "{1}e6,{0}")]
    [InlineData(1252, "Tête,t [s],ECG [µV]", "x,{1},{0}")]
    [InlineData(437, "t [s],ECG [µV]", "{1},{0}")]
    [InlineData(932, "t [s],ECG [\u03bcV]", "{1},{0}")]
    public void Open_MicroSignInLegacyCodePage_ParsesUnit(int codePage, string header, string rowFormat)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage)!;
        using var recording =
            Recording.Open(directory.WriteFile("a.csv", encoding.GetBytes(FormatTable(header, rowFormat, 250))));
        Assert.Equal([new Channel("ECG", SignalKind.Ecg, 250, SignalUnit.Microvolts)], recording.Selected);
        Assert.Equal(Microvolts, recording.ReadSamples());
        Assert.Empty(recording.Warnings);
    }

    [Fact]
    public void Open_Utf16WithoutByteOrderMark_ErrorNamesEncoding()
    {
        byte[] bytes = Encoding.Unicode.GetBytes(FormatTable("t [s],ECG [µV]", "{1},{0}", 250));
        Assert.Contains("byte order mark", RecordingTestHelpers.GetReadError(directory.WriteFile("a.csv", bytes)));
    }

    [Fact]
    public void ReadBlocks_LegacyCodePageInCell_WarningNamesEncoding()
    {
        string text = FormatTable("t [s],ECG [µV]", "{1},{0}", 250).Replace("\n0.4,", "\n0.4,1\u00a0");
        using var recording = Recording.Open(directory.WriteFile("a.csv", Encoding.Latin1.GetBytes(text)));
        Assert.Equal(float.NaN, recording.ReadSamples()[100]);
        Assert.Contains("save the file as UTF-8", Assert.Single(recording.Warnings));
    }

    [Theory]
    [InlineData("t [s],ECG [uV]", "{1:F3},{0}")]
    [InlineData("time,ECG [uV]", "{4:HH:mm:ss.fff},{0}")]
    [InlineData("fs=360,\nindex,ECG [uV]", "{3},{0}")]
    public void ReadBlocks_MissingRows_ProducesGaps(string header, string rowFormat)
    {
        static bool IsLost(int i) => i is 300 or (>= 700 and < 1100);
        string text = string.Join(
            '\n',
            FormatTable(header, rowFormat, 360)
                .Split('\n')
                .Where((_, line) => !IsLost(line - header.Split('\n').Length)));
        Assert.Equal(
            Microvolts.Select((value, i) => IsLost(i) ? float.NaN : value),
            RecordingTestHelpers.ReadSamples(directory.WriteFile("a.csv", text)));
    }

    [Theory]
    [InlineData("{4:yyyy-MM-dd HH:mm:ss.fff}+01:00,{0}", "2024-03-01T22:59:58Z")]
    [InlineData("{6},{0}", "2024-03-01T23:59:58Z")]
    [InlineData("{4:MM/dd/yyyy HH:mm:ss.fff},{0}", null)]
    [InlineData("{1},{0}", null)]
    public void Start_TimestampFormat_IsSetOnlyIfUnambiguous(string rowFormat, string? start)
    {
        using var recording =
            Recording.Open(directory.WriteFile("a.csv", FormatTable("time,ECG [uV]", rowFormat, 250)));
        Assert.Equal(start is null ? null : DateTimeOffset.Parse(start, CultureInfo.InvariantCulture), recording.Start);
    }

    [Theory]
    [InlineData(SignalKind.Ecg, SignalUnit.Millivolts, 0.75)]
    [InlineData(SignalKind.Eeg, SignalUnit.Microvolts, 19.745)]
    public void Open_OpenSignalsRawSensor_ScalesByRequestedKind(
        SignalKind kind,
        SignalUnit unit,
        double expectedFirstSample)
    {
        string header = """
            # OpenSignals Text File Format
            # {"20:16": {"sensor": ["RAW"], "device": "bitalino", "sampling rate": 1000, "column": ["nSeq", "A2"], "resolution": [4, 10]}}
            # EndOfHeader

            """;
        string rows = string.Concat(Enumerable.Range(0, 100).Select(i => $"{i % 16}\t{768 - (i * i % 37)}\n"));
        using var recording = Recording.Open(directory.WriteFile("a.txt", header + rows), new() { Kind = kind });
        var channel = Assert.Single(recording.Selected);
        Assert.Equal(("A2", kind, unit), (channel.Name, channel.Kind, channel.Unit));
        Assert.Equal(expectedFirstSample, recording.ReadSamples().First(), 0.001);
    }

    [Fact]
    public void Open_OpenSignalsEcg_ConvertsCountsToMillivolts()
    {
        string header = """
            # OpenSignals Text File Format
            # {"20:16": {"sensor": ["EDA", "ECG"], "device": "bitalino", "sampling rate": 1000, "column": ["nSeq", "I1", "O1", "A1", "A2"], "resolution": [4, 1, 1, 10, 10], "date": "2017-1-5", "time": "9:4:3.250"}}
            # EndOfHeader

            """;
        using var recording = Recording.Open(
            directory.WriteFile(
                "a.txt",
                header
                    + string.Concat(
                        Enumerable.Range(0, 100)
                            .Where(i => i != 50)
                            .Select(i => $"{i % 16}\t0\t0\t7\t{512 + i}\t\n"))));
        Assert.Equal(
            [new Channel("ECG A2", SignalKind.Ecg, 1000, SignalUnit.Millivolts) { HighPassHz = 0.5 }],
            recording.Selected);
        Assert.Equal(
            Enumerable.Range(0, 100).Select(i => i == 50 ? float.NaN : i * 3 / 1024f),
            recording.ReadSamples());
        Assert.Equal(new DateTimeOffset(2017, 1, 5, 9, 4, 3, 250, TimeSpan.Zero), recording.Start);
    }

    [Theory]
    [InlineData("OpenBCI-RAW-2016-07-21_17-46-29.txt", 22555.77f)]
    [InlineData("OpenBCI_GUI-v6-blinks-jawClench-alpha.txt", 49492.89f)]
    public void Open_OldAndNewOpenBciFormats_ReturnsAllChannels(string name, float expectedFirstSample)
    {
        using var recording =
            Recording.Open(TestPrerequisites.RequireDataset("formats/openbci", name), new() { Channels = ["all"] });
        Assert.Equal(
            Enumerable
                .Range(0, 8)
                .Select(i => new Channel($"EXG Channel {i}", SignalKind.Eeg, 250, SignalUnit.Microvolts)),
            recording.Selected);
        float[] samples = recording.ReadSamples(1);
        Assert.Equal(expectedFirstSample, samples[0]);
        Assert.Equal(
            File.ReadLines(recording.FilePath).Count(line => line is [>= '0' and <= '9', ..]),
            samples.Count(float.IsFinite));
    }

    private static string FormatTable(string header, string rowFormat, double rateHz)
    {
        // The timestamps cross midnight.
        var start = new DateTimeOffset(2024, 3, 1, 23, 59, 58, TimeSpan.Zero);
        var numberFormat =
            rowFormat[0] == '^'
                ? new NumberFormatInfo { NumberDecimalSeparator = ",", NumberGroupSeparator = "." }
                : NumberFormatInfo.InvariantInfo;
        return header + "\n" + string.Concat(Microvolts.Select((value, i) =>
        {
            var timestamp = (rowFormat.Contains("{4:m:") ? DateTimeOffset.UnixEpoch : start).AddMilliseconds(
                Math.Round(1000 * i / rateHz));
            return string.Format(
                    numberFormat,
                    rowFormat.TrimStart('^'),
                    value,
                    i / rateHz,
                    1000 * i / rateHz,
                    i,
                    timestamp,
                    599_616_000_000_000_000 + (long)(1e9 * i / rateHz),
                    timestamp.ToUnixTimeMilliseconds()) + "\n";
        }));
    }
}
