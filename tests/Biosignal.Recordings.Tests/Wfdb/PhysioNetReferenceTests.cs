using System.Globalization;
using System.IO.Compression;
using Biosignal.Recordings.Wfdb;

namespace Biosignal.Recordings.Tests.Wfdb;

/// <summary>Compares the readers with the output of PhysioNet's rdsamp and rdann.</summary>
public sealed class PhysioNetReferenceTests
{
    private const string SampleDataDirectory = "formats/wfdb/sample-data/";

    [Theory]
    [InlineData("1a", SampleDataDirectory + "test01_00s", 0, "0 1 2 3", "")]
    [InlineData("1b", SampleDataDirectory + "a103l", 12500, "2 0", "-P")]
    [InlineData("1c", SampleDataDirectory + "a103l", 20000, "0 1", "")]
    [InlineData("1c", SampleDataDirectory + "a103l-no-len", 20000, "0 1", "")]
    [InlineData("1d", SampleDataDirectory + "3000003_0003", 125, "1", "-P")]
    [InlineData("1f.gz", SampleDataDirectory + "binformats", 0, "0 1 2 3 4 5 6 7 8 9", "")]
    [InlineData("2b", "mitdb/100", 1, "1", "")]
    [InlineData("2c", SampleDataDirectory + "100_3chan", 0, "0 1 2", "-P")]
    [InlineData("2d", SampleDataDirectory + "310derive", 2, "0 1", "")]
    [InlineData("2e", SampleDataDirectory + "311derive", 1, "0", "-P")]
    [InlineData("4a", SampleDataDirectory + "test01_00s_skewframe", 0, "0 1 2", "")]
    [InlineData("4b", SampleDataDirectory + "03700181", 0, "0 1 2", "")]
    [InlineData("4c", SampleDataDirectory + "03700181", 1000, "0 2", "-P")]
    [InlineData("4d", SampleDataDirectory + "test01_00s_skewframe", 0, "0 1 2", "-P -H")]
    [InlineData("multi-fixed-c", SampleDataDirectory + "multi-segment/fixed1/v102s", 70000, "1 0 3", "-P")]
    [InlineData("multi-fixed-d.gz", SampleDataDirectory + "multi-segment/041s/041s", 0, "3 2 1", "-H")]
    [InlineData(
        "multi-variable-d",
        SampleDataDirectory + "multi-segment/p000878/p000878-2137-10-26-16-57",
        3550,
        "0 1",
        "")]
    public void ReadBlocks_ReferenceRecord_MatchesRdsamp(
        string expectedFile,
        string record,
        int firstFrame,
        string signals,
        string flags)
    {
        string[][] rows = ReadReferenceRows("record-" + expectedFile);
        string path = TestPrerequisites.RequireDataset(record + ".hea");
        var header = WfdbHeader.Read(path);
        var headerSignals = header.Segments is [var first, ..]
            ? WfdbHeader.Read(header.ResolvePath(first.Name + ".hea")).Signals
            : header.Signals;
        int rowsPerFrame = flags.Contains("-H") ? headerSignals.Max(signal => signal.SamplesPerFrame) : 1;
        foreach (var (column, index) in signals.Split(' ').Select(int.Parse).Index())
        {
            var signal = headerSignals[index];
            using var recording = Recording.Open(path, RecordingTestHelpers.CreateChannelOptions(index));
            float[] values = recording.ReadSamples(
                maxCount: (firstFrame + (rows.Length / rowsPerFrame)) * signal.SamplesPerFrame);

            // Without -H, rdsamp prints the mean of a frame's samples as an integer count.
            int averagedCount = rowsPerFrame == 1 ? signal.SamplesPerFrame : 1;
            for (int row = 0; row < rows.Length; row++)
            {
                int sampleIndex = (firstFrame * signal.SamplesPerFrame) + (row * signal.SamplesPerFrame / rowsPerFrame);
                double actual =
                    (values[sampleIndex..(sampleIndex + averagedCount)].Average() * signal.Gain) + signal.Baseline;
                double referenceValue =
                    rows[row][column] == "-"
                        ? double.NaN
                        : double.Parse(rows[row][column], CultureInfo.InvariantCulture);
                double expected =
                    flags.Contains("-P") ? (referenceValue * signal.Gain) + signal.Baseline : referenceValue;
                bool isMissing =
                    double.IsNaN(expected)
                    || expected == -32768
                    || (signal.Format, expected) is (0, -128) or (212, -2048);
                if (isMissing != double.IsNaN(actual)
                    || Math.Abs(actual - expected) > (averagedCount > 1 ? 0.76 : 0.01) + (2e-7 * Math.Abs(expected)))
                {
                    Assert.Fail($"Signal {index}, row {row}: expected {expected}, actual {actual}.");
                }
            }
        }
    }

    [Theory]
    [InlineData("ann-1", "mitdb/100.atr")]
    [InlineData("ann-3", SampleDataDirectory + "1003.atr")]
    public void ReadAnnotations_ReferenceFile_MatchesRdann(string expectedFile, string annotations) =>
        Assert.Equal(
            ReadReferenceRows(expectedFile).Select(row => (row[1], row[2], string.Join(' ', row[6..]))),
            WfdbAnnotations
                .Read(TestPrerequisites.RequireDataset(annotations))
                .Select(annotation =>
                    ($"{Math.Round(annotation.Seconds * 360)}", annotation.Symbol, annotation.Note.Trim())));

    [Theory]
    [InlineData("mitdb")]
    [InlineData("svdb")]
    [InlineData("nstdb")]
    [InlineData("cudb")]
    [InlineData("ludb")]
    [InlineData("alarms-2015")]
    public void ReadBlocks_EveryDatabaseRecord_ReadsFullDurationWithValidChecksum(string database) =>
        Assert.All(Directory.GetFiles(TestPrerequisites.RequireDataset(database), "*.hea"), path =>
        {
            using var recording = Recording.Open(path);
            Assert.Equal(recording.DurationSeconds, recording.ReadBlocks().Last().EndSeconds);
            Assert.DoesNotContain(recording.Warnings, warning => !warning.Contains("implausible"));
        });

    [Fact]
    public void WriteAnnotations_ReferenceBeats_MatchesWfdbLibraryBytes()
    {
        string referencePath = TestPrerequisites.RequireDataset(SampleDataDirectory + "03700181.gqrsh");
        using var directory = new TempDirectory();
        WfdbAnnotationWriter.Write(
            directory["ours"],
            WfdbAnnotations.Read(referencePath).Where(annotation => annotation.IsBeat),
            500);

        // The reference file also contains its command line (bytes 36 to 70) and each annotation's number and channel
        // (words with codes 60 to 62).
        byte[] bytes = File.ReadAllBytes(referencePath);
        Assert.Equal(
            bytes[..36].Concat(bytes[70..].Chunk(2).Where(word => word[1] >> 2 < 60).SelectMany(word => word)),
            File.ReadAllBytes(directory["ours"]));
    }

    private static string[][] ReadReferenceRows(string name)
    {
        using var file = File.OpenRead(TestPrerequisites.RequireDataset("formats/wfdb/target-output", name));
        using var text = new StreamReader(
            name.EndsWith(".gz", StringComparison.Ordinal) ? new GZipStream(file, CompressionMode.Decompress) : file);
        return [
            .. text.ReadToEnd()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => line.Split([' ', '\t', '\r'], StringSplitOptions.RemoveEmptyEntries)),
        ];
    }
}
