using System.Globalization;
using Biosignal.Recordings.Export;
using Biosignal.Recordings.Tests.Beats;
using Biosignal.Recordings.Tests.Edf;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Export;

public sealed class ConvertTests : IDisposable
{
    private static readonly float[] Ecg =
    [
        .. Enumerable.Range(0, 2600).Select(i => i is >= 700 and < 760 ? float.NaN : (i * 37 % 101 / 40f) - 1),
    ];

    // A 30 mV electrode offset, far outside a fixed 16-bit range.
    private static readonly float[] Eeg = [.. Enumerable.Range(0, 2600).Select(i => 30_000 + (i * 11 % 83 / 2f))];

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("b.edf", 360)]
    [InlineData("b.edf", 173.61)]
    [InlineData("b.bdf", 512.508)]
    [InlineData("b.hea", 173.61)]
    [InlineData("b.csv", 173.61)]
    public void Convert_EachFormat_PreservesChannelsRatesUnitsAndGaps(string name, double rateHz)
    {
        using var converted = Recording.Open(ConvertFile(WriteSourceCsv(rateHz), name));
        Assert.Equal(
            [
                new("II", SignalKind.Ecg, rateHz, SignalUnit.Millivolts),
                new("Fp1", SignalKind.Eeg, rateHz, SignalUnit.Microvolts),
            ],
            converted.Selected);
        Assert.Equal(3, converted.Channels.Count);
        Assert.Empty(converted.Warnings);
        RecordingTestHelpers.AssertClose(Ecg, converted.ReadSamples()[..Ecg.Length], 1e-4);
        RecordingTestHelpers.AssertClose(Eeg, converted.ReadSamples(1)[..Eeg.Length], 0.01);
        Assert.All(converted.ReadSamples()[Ecg.Length..], padding => Assert.Equal(float.NaN, padding));
        Assert.Equal(DateTimeOffset.FromUnixTimeSeconds(1_709_294_400), converted.Start);
    }

    [Theory]
    [InlineData("b.edf")]
    [InlineData("b.bdf")]
    public async Task Convert_EdfOrBdf_MneReadsSamplesAndGaps(string name)
    {
        var reference = await MneChannel.ReadAsync(ConvertFile(WriteSourceCsv(360), name), 1);
        Assert.Equal(360, reference.RateHz);
        RecordingTestHelpers.AssertClose(
            Eeg,
            [.. reference.Volts.Take(Eeg.Length).Select(volts => (float)(volts * 1e6))],
            0.01);
        Assert.Equal(["BAD gap", "BAD gap"], reference.Notes);
        Assert.Equal([1.944, 7.222], reference.Onsets.Select(seconds => Math.Round(seconds, 3)));
    }

    // BioSig confuses the signals of a multi-signal WFDB file, even PhysioNet's, so only one is exported.
    [Theory]
    [InlineData("b.edf", "all")]
    [InlineData("b.hea", "II")]
    public async Task Convert_EdfOrWfdb_BioSigReadsSamples(string name, string channel)
    {
        RecordingConverter.Convert(WriteSourceCsv(360), new() { Channels = [channel] }, directory[name]);
        using var biosig = new ChildProcess(
            TestPrerequisites.RequireProgram("save2gdf"),
            ["-CSV", directory[name], directory["biosig.csv"]]);
        Assert.Equal(0, await biosig.WaitForExitAsync());
        var cells = File.ReadLines(directory["biosig.csv"]).Skip(1).Take(700).Select(line => line.Split(',')[0]);
        RecordingTestHelpers.AssertClose(
            Ecg[..700],
            [.. cells.Select(cell => float.Parse(cell, CultureInfo.InvariantCulture))],
            1e-4);
    }

    [Fact]
    public void Convert_SeveralRates_KeepsEveryChannel()
    {
        directory.WriteFile(
            "r.dat",
            RecordingTestHelpers.EncodeInt16([.. Enumerable.Range(0, 900).Select(i => i * 37 % 101)]));
        string sourcePath = directory.WriteFile(
            "r.hea",
            "r 2 125\nr.dat 16x2 200/mV 16 0 0 0 0 II\nr.dat 16 1/mmHg 16 0 0 0 0 ABP\n");
        foreach (string name in new[] { "b.edf", "b.hea" })
        {
            string converted = ConvertFile(sourcePath, name);
            RecordingTestHelpers.AssertClose(
                RecordingTestHelpers.ReadSamples(sourcePath),
                RecordingTestHelpers.ReadSamples(converted)[..600],
                1e-4);
            Assert.Equal(
                RecordingTestHelpers.ReadSamples(sourcePath, RecordingTestHelpers.CreateChannelOptions(1)),
                RecordingTestHelpers.ReadSamples(converted, RecordingTestHelpers.CreateChannelOptions(1))[..300]);
        }

        var (files, _) = RecordingConverter.Convert(sourcePath, new(), directory["b.csv"]);
        Assert.Equal([directory["b.csv"], directory["b-125Hz.csv"]], files);
        Assert.Equal(
            RecordingTestHelpers.ReadSamples(sourcePath, RecordingTestHelpers.CreateChannelOptions(1)),
            RecordingTestHelpers.ReadSamples(files[1], RecordingTestHelpers.CreateChannelOptions(0)));
    }

    [Fact]
    public void Convert_RatesThatAreNotMultiplesToWfdb_WritesOneRecordForEachRate()
    {
        directory.WriteFile(
            "r.dat",
            RecordingTestHelpers.EncodeInt16([.. Enumerable.Range(0, 1000).Select(i => i * 37 % 101)]));
        string sourcePath = directory.WriteFile(
            "r.hea",
            "r 2 62.5\nr.dat 16x2 200/mV 16 0 0 0 0 II\nr.dat 16x3 1/uV 16 0 0 0 0 C3\n");

        ConvertFile(sourcePath, "b.hea");

        RecordingTestHelpers.AssertClose(
            RecordingTestHelpers.ReadSamples(sourcePath),
            RecordingTestHelpers.ReadSamples(directory["b.hea"]),
            1e-4);
        Assert.Equal(
            RecordingTestHelpers.ReadSamples(sourcePath, new() { Channels = ["C3"] }),
            RecordingTestHelpers.ReadSamples(directory["b-187_5Hz.hea"]));
    }

    [Theory]
    [InlineData("b.edf")]
    [InlineData("b.hea")]
    [InlineData("b.csv")]
    public void Convert_HighPassChannel_PreservesCutoff(string name)
    {
        string sourcePath = directory.WriteFile(
            "a.txt",
            Text.ExportFixtures.BiopacHeader + "CH1\tCH2\n1.5\t0.5\n2.5\t0.25\n1.5\t0.75\n");
        using var converted = Recording.Open(ConvertFile(sourcePath, name));
        Assert.Equal(0.5, converted.Selected[0].HighPassHz);
    }

    [Fact]
    public void Convert_CsvToWfdbToCsv_PreservesEachChannelsNameAndCutoff()
    {
        const string Header = "time [s],I [mV],II HP:0.5Hz [mV],V1 HP:0.05Hz";
        string wfdbPath =
            ConvertFile(directory.WriteFile("a.csv", $"{Header}\n0,1,2,3\n0.004,5,1,7\n0.008,2,7,1\n"), "b.hea");
        using var converted = Recording.Open(wfdbPath);
        Assert.Equal(
            [("I", null), ("II", 0.5), ("V1", 0.05)],
            converted.Channels.Select(channel => (channel.Name, channel.HighPassHz)));
        Assert.StartsWith(Header, File.ReadLines(ConvertFile(wfdbPath, "c.csv")).First());
    }

    [Theory]
    [InlineData("b.csv", null)]
    [InlineData("b.hea", "qrs")]
    public void Convert_IntervalList_PreservesBeatTimes(string name, string? beatsExtension)
    {
        using var converted = Recording.Open(
            ConvertFile(directory.WriteFile("a.txt", "RR\n812\n790\n1003"), name),
            new() { BeatsExtension = beatsExtension });
        Assert.Equal([0, 0.812, 1.602, 2.605], BeatTimesTests.ReadBeatTimes(converted));
    }

    [Fact]
    public void Convert_FormulaLikeChannelName_EscapesCsvTitle()
    {
        string sourcePath = directory.WriteFile("a.csv", "t [ms];ecg;=SUM(1,2)\n0;1;2\n4;5;1\n8;2;7\n");
        Assert.Equal("time [s],ecg,\"'=SUM(1,2)\"", File.ReadLines(ConvertFile(sourcePath, "b.csv")).First());
    }

    [Fact]
    public void Convert_OutputExists_ThrowsAndLeavesNoPartialOutput()
    {
        string sourcePath = WriteSourceCsv(360);
        directory.WriteFile("b.dat", "mine");
        Assert.Contains("exists", Assert.Throws<InputException>(() => ConvertFile(sourcePath, "b.hea")).Message);
        Assert.Equal("mine", File.ReadAllText(directory["b.dat"]));
        Assert.False(File.Exists(directory["b.hea"]));
    }

    [Theory]
    [InlineData("23:59:58.25 31/12/1989", "1989-12-31T23:59:58.25Z", "631151998.25")]
    [InlineData("12:00:00 01/03/2024", "2024-03-01T12:00:00Z", "1709294400")]
    public void Convert_DatedWaveformToCsv_KeepsStartInLastColumn(string start, string expectedStart, string unixTime)
    {
        directory.WriteFile(
            "r.dat",
            RecordingTestHelpers.EncodeInt16([.. Enumerable.Range(0, 900).Select(i => i * 37 % 101)]));
        string sourcePath = directory.WriteFile("r.hea", $"r 1 250 900 {start}\nr.dat 16 200/mV 16 0 0 0 0 II\n");

        using var converted = Recording.Open(ConvertFile(sourcePath, "b.csv"));

        Assert.Equal(["time [s],II [mV],unix time [s]", $"0,0,{unixTime}"], File.ReadLines(directory["b.csv"]).Take(2));
        Assert.Equal(DateTimeOffset.Parse(expectedStart, CultureInfo.InvariantCulture), converted.Start);
        Assert.Equal(new Channel("II", SignalKind.Ecg, 250, SignalUnit.Millivolts), Assert.Single(converted.Channels));
    }

    [Fact]
    public void Convert_DatedIntervalsToCsv_KeepsStartAndBeatTimes()
    {
        string sourcePath = directory.WriteFile("IBI.csv", "1709294400, IBI\n10.75,0.75\n11.55,0.8\n12.55,1\n");

        using var converted = Recording.Open(ConvertFile(sourcePath, "b.csv"));

        Assert.Equal(DateTimeOffset.FromUnixTimeSeconds(1_709_294_410), converted.Start);
        Assert.Equal([0, 0.75, 1.55, 2.55], BeatTimesTests.ReadBeatTimes(converted));
    }

    private string WriteSourceCsv(double rateHz) => directory.WriteFile(
        "a.csv",
        "time [s],II [mV],Fp1 [uV],Resp\n"
            + string.Concat(Ecg.Select((value, i) => $"{1_709_294_400 + (i / rateHz):F6},{value},{Eeg[i]},{i % 9}\n")));

    private string ConvertFile(string sourcePath, string name) =>
        RecordingConverter.Convert(sourcePath, new(), directory[name]).Files[0];
}
