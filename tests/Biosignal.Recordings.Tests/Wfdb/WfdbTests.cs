using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;
using CsCheck;

namespace Biosignal.Recordings.Tests.Wfdb;

public sealed class WfdbTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("8", "05FBFF", new[] { 5, 0, -1 })]
    [InlineData("16", "0201FFFF", new[] { 258, -1 })]
    [InlineData("61", "0102FFFE", new[] { 258, -2 })]
    [InlineData("80", "817F", new[] { 1, -1 })]
    [InlineData("160", "0180FF7F", new[] { 1, -1 })]
    [InlineData("24", "000001FFFFFF", new[] { 65536, -1 })]
    [InlineData("32", "00000001FEFFFFFF", new[] { 16777216, -2 })]
    [InlineData("212", "23F1FF0500", new[] { 0x123, -1, 5 })]
    [InlineData("310", "0218FE070400", new[] { 1, -1, 3, 2 })]
    [InlineData("311", "01FC3F0002F80F", new[] { 1, -1, 3, 2, -2 })]
    [InlineData("16+3", "AAAAAA0700", new[] { 7 })]
    public void Unpack_EachFormatIncludingPartialGroup_ReturnsCounts(string format, string hex, int[] counts) =>
        Assert.Equal(
            counts.Select(count => (float)count),
            RecordingTestHelpers.ReadSamples(WriteRecord($"r 1 250\nr.dat {format} 1", Convert.FromHexString(hex))));

    [Fact]
    public void Unpack_Format212VectorPath_MatchesScalarPath() =>
        Gen.Select(Gen.Byte.Array[300], Gen.Int[0, 3], Gen.Int[0, 98])
            .Sample(
                (bytes, firstIndex, count) =>
                {
                    var format = WfdbFormat.FromCode(212);
                    int[] counts = new int[count];
                    format.Unpack(bytes, firstIndex, 2, counts);
                    Assert.Equal(
                        Enumerable.Range(0, count).Select(i => format.DecodeSample(bytes, firstIndex + (2 * i))),
                        counts);
                },
                seed: "0000000000a1",
                threads: 1);

    [Theory]
    [InlineData("100(50)/mV 16 7", 1)]
    [InlineData("100 16 50", 1)]
    [InlineData("-100(50)", -1)]
    [InlineData("0 16 50", 0.5f)]
    public void ReadBlocks_GainAndBaseline_ReturnsPhysicalValuesAndNaNForMinCount(
        string calibration,
        float expected)
    {
        int[] counts = [.. Enumerable.Repeat(150, 20), -32768, .. Enumerable.Repeat(150, 20), -32768];
        RecordingTestHelpers.AssertClose(
            counts.Select(count => count > 0 ? expected : float.NaN),
            RecordingTestHelpers.ReadSamples(
                WriteRecord($"r 1 250\nr.dat 16 {calibration}", RecordingTestHelpers.EncodeInt16(counts))),
            1e-6);
    }

    [Fact]
    public void ReadBlocks_SkewAndMultipleSamplesPerFrame_ReturnsAlignedSamples()
    {
        string path = WriteRecord(
            "r 2 100 3\nr.dat 16x2 1 16 0 0 0 0 II\nr.dat 16:1 1/uV 16 0 0 0 0 EEG",
            RecordingTestHelpers.EncodeInt16(1, 2, 10, 3, 4, 20, 5, 6, 30));
        using var recording = Recording.Open(path);
        Assert.Equal(
            [
                new("II", SignalKind.Ecg, 200, SignalUnit.Millivolts),
                new Channel("EEG", SignalKind.Eeg, 100, SignalUnit.Microvolts),
            ],
            recording.Selected);
        Assert.Equal([1, 2, 3, 4, 5, 6], recording.ReadSamples(0));
        Assert.Equal([20, 30, float.NaN], recording.ReadSamples(1));
    }

    [Fact]
    public void ReadBlocks_MultiSegmentRecord_AppliesSegmentGainsAndPreservesGaps()
    {
        directory.WriteFile("layout.hea", "layout 2 100 0\n~ 0 1/mmHg 16 0 0 0 0 ABP\n~ 0 1/mV 16 0 0 0 0 II");
        directory.WriteFile("a.hea", "a 1 100 2\nr.dat 16 2/mV 16 0 0 0 0 II");
        directory.WriteFile("b.hea", "b 1 100 1\nr.dat 16 1/mmHg 16 0 0 0 0 ABP");
        directory.WriteFile("c.hea", "c 1 100 1\nr.dat 16 0.001/uV 16 0 0 0 0 II");
        string path =
            WriteRecord("r/6 2 100 7\nlayout 0\na 2\n~ 1\nb 1\nc 1\n~ 2", RecordingTestHelpers.EncodeInt16(2, 4));
        RecordingTestHelpers.AssertClose(
            [1, 2, float.NaN, float.NaN, 2, float.NaN, float.NaN],
            RecordingTestHelpers.ReadSamples(path),
            1e-6);
    }

    [Theory]
    [InlineData("r.hea")]
    [InlineData("r.dat")]
    [InlineData("r")]
    public void Open_HeaderDataOrRecordName_OpensRecord(string name)
    {
        WriteRecord(
            "# note\r\nr 1 250/0.03(94) 0 23:07:00.5 19/1/1989\r\nr.dat 16\r\n",
            RecordingTestHelpers.EncodeInt16(1, 2, 3, 4, 5));
        using var recording = Recording.Open(directory[name]);
        Assert.Equal(("r", 0.02, "note"), (recording.Name, recording.DurationSeconds, recording.Comments[0]));
        Assert.Equal(new DateTimeOffset(1989, 1, 19, 23, 7, 0, 500, TimeSpan.Zero), recording.Start);
    }

    [Theory]
    [InlineData("r 1 250 2 99:99 0/0/0\nr.dat 16 1 16 0 1 3", null)]
    [InlineData("r 1 250 2\nr.dat 16 1 16 0 1 0", null)]
    [InlineData("r 1 250 2\nr.dat 16 1 16 0 1 9", "checksum")]
    [InlineData("r 1 250 9\nr.dat 16 1 16 0 1 9", "expected 9 frames, found 2")]
    [InlineData("r 1\nr.dat 16 1", "--rate")]
    [InlineData("r 1 250\nr.dat 16 1/V 16 0 0 0 0 ECG", "implausible")]
    public void ReadBlocks_RecoverableHeaderProblem_ReturnsSamplesAndExpectedWarning(
        string header,
        string? expectedWarning)
    {
        using var recording = Recording.Open(WriteRecord(header, RecordingTestHelpers.EncodeInt16(1, 2)));
        Assert.Equal([1, 2], recording.ReadSamples());
        if (expectedWarning is null)
            Assert.Empty(recording.Warnings);
        else
            Assert.Contains(expectedWarning, Assert.Single(recording.Warnings));
    }

    [Theory]
    [InlineData("r 1 250\nr.dat 516", "FLAC")]
    [InlineData("r 1 250\nr.dat 17", "format 17")]
    [InlineData("r 1 250\ngone.dat 16", "'gone.dat' not found")]
    [InlineData("r 1 250\n../r.dat 16", "inside the record's directory")]
    [InlineData("r 2 250\nr.dat 16", "declares 2 signals")]
    [InlineData("r 2000000000 250", "limit is 1024")]
    [InlineData("r 1 1e9\nr.dat 16", "at most 100000 Hz")]
    [InlineData("r 1 0\nr.dat 16", "invalid sample rate 0 Hz")]
    [InlineData("r/1 1 250\nr 2", "nested segments")]
    [InlineData("", "not a WFDB header")]
    public void Open_InvalidHeader_ThrowsWithPathAndCause(string header, string expectedMessage)
    {
        string path = WriteRecord(header, RecordingTestHelpers.EncodeInt16(1, 2));
        Assert.Matches(
            $"^{System.Text.RegularExpressions.Regex.Escape(path)}: .*{expectedMessage}",
            RecordingTestHelpers.GetReadError(path));
    }

    [Fact]
    public void Open_OversizedHeader_Throws() =>
        Assert.Contains(
            "limit",
            RecordingTestHelpers.GetReadError(WriteRecord(new string('#', RecordingLimits.MaxHeaderBytes + 1), [])));

    private string WriteRecord(string header, byte[] data)
    {
        directory.WriteFile("r.dat", data);
        return directory.WriteFile("r.hea", header);
    }
}
