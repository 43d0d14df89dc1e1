using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Edf;

public sealed class EdfReaderTests : IDisposable
{
    private static readonly EdfFileBuilder.Signal Ecg = new("ECG", "uV", 2);

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Open_DuplicateLabelsAndFractionalRates_ReturnsUniqueNamesAndRates()
    {
        var file = new EdfFileBuilder(new("EEG C3", "uV", 3), new("EEG C3", "uV", 1), Ecg) { RecordSeconds = "2,4" };
        using var recording = Recording.Open(
            directory.WriteFile(
                "a.rec",
                file.BuildFile(
                    RecordingTestHelpers.EncodeInt16(1, 2, 3, 9, 40, 50),
                    RecordingTestHelpers.EncodeInt16(4, 5, 6, 9, 60, 70))));
        Assert.Equal(
            [("EEG C3", 3 / 2.4), ("EEG C3-2", 1 / 2.4), ("ECG", 2 / 2.4)],
            recording.Channels.Select(channel => (channel.Name, channel.RateHz)));
        Assert.Equal([40, 50, 60, 70], recording.ReadSamples(0));
        Assert.Equal([1, 2, 3, 4, 5, 6], recording.ReadSamples(1));
        Assert.Equal(
            (new DateTimeOffset(1989, 4, 24, 16, 13, 0, TimeSpan.Zero), 4.8),
            (recording.Start, recording.DurationSeconds));
    }

    [Theory]
    [InlineData("UV", SignalUnit.Microvolts)]
    [InlineData("\u00b5V", SignalUnit.Microvolts)]
    [InlineData("\u00c2\u00b5V", SignalUnit.Microvolts)]
    [InlineData("\u00ce\u00bcV", SignalUnit.Microvolts)]
    [InlineData("\u0083\u00caV", SignalUnit.Microvolts)]
    [InlineData("mv", SignalUnit.Millivolts)]
    [InlineData("", SignalUnit.Counts)]
    public void Open_UnitSpellingVariants_ParsesUnit(string unitText, SignalUnit unit)
    {
        using var recording = Recording.Open(
            directory.WriteFile(
                "a.edf",
                new EdfFileBuilder(Ecg with { Unit = unitText }).BuildFile(RecordingTestHelpers.EncodeInt16(1, 1))));
        Assert.Equal(unit, recording.Selected[0].Unit);
        Assert.Equal(unit == SignalUnit.Counts, recording.Warnings.Any(warning => warning.Contains("--unit")));
    }

    [Fact]
    public void ReadBlocks_InvertedPhysicalRange_InvertsSignal() =>
        Assert.Equal(
            [30, -10],
            RecordingTestHelpers.ReadSamples(
                directory.WriteFile(
                    "a.edf",
                    new EdfFileBuilder(Ecg with { PhysicalMin = "30", PhysicalMax = "-10" }).BuildFile(
                        RecordingTestHelpers.EncodeInt16(-1000, 1000)))));

    [Theory]
    [InlineData("-1")]
    [InlineData("1")]
    [InlineData("99")]
    public void Open_WrongRecordCountAndTruncatedRecord_ReadsCompleteRecords(string declaredCount)
    {
        using var recording = Recording.Open(
            directory.WriteFile(
                "a.edf",
                new EdfFileBuilder(Ecg) { RecordCount = declaredCount }.BuildFile(
                    RecordingTestHelpers.EncodeInt16(100, 200),
                    RecordingTestHelpers.EncodeInt16(300, 400),
                    RecordingTestHelpers.EncodeInt16(500))));
        Assert.Equal([100, 200, 300, 400], recording.ReadSamples());
        Assert.Equal(2, recording.Warnings.Count);
    }

    [Fact]
    public void Open_DiscontinuousFile_PreservesGapsRelativeToFirstRecord()
    {
        using var recording =
            Recording.Open(WriteDiscontinuousFile("+0.5||", "+1.5||\0+2~30|Sleep stage W|é|", "+4.5||"));
        Assert.Equal([1, 2, 1, 2, float.NaN, float.NaN, float.NaN, float.NaN, 1, 2], recording.ReadSamples());
        Assert.Equal((500, 5.0), (recording.Start?.Millisecond, recording.DurationSeconds));
        Assert.Equal(
            [
                new(1.5, "", "Sleep stage W") { DurationSeconds = 30 },
                new Annotation(1.5, "", "é") { DurationSeconds = 30 },
            ],
            recording.ReadAnnotations());
    }

    [Theory]
    [InlineData("+0||", "starts before")]
    [InlineData("x||", "no onset")]
    [InlineData("+99999999999||", "limit")]
    public void ReadBlocks_InvalidRecordOnset_Throws(string secondOnset, string expectedMessage) =>
        Assert.Contains(
            expectedMessage,
            RecordingTestHelpers.GetReadError(WriteDiscontinuousFile("+0||", secondOnset)));

    [Fact]
    public void Open_InvalidHeader_Throws()
    {
        Assert.Contains("limit", GetOpenError(new EdfFileBuilder(Ecg with { SamplesPerRecord = 99_999_999 })));
        Assert.Contains(
            "empty physical or digital range",
            GetOpenError(new EdfFileBuilder(Ecg with { PhysicalMin = "1000" })));
        Assert.Contains("record duration", GetOpenError(new EdfFileBuilder(Ecg) { RecordSeconds = "0" }));
        Assert.Contains("100000 Hz", GetOpenError(new EdfFileBuilder(Ecg) { RecordSeconds = "0.000001" }));
        Assert.Contains(
            "format '2'",
            GetOpenError(new EdfFileBuilder(Ecg) { Identification = "Startdate X X X Biosignal.Stream/2" }));

        string GetOpenError(EdfFileBuilder file) =>
            RecordingTestHelpers.GetReadError(
                directory.WriteFile("a.edf", file.BuildFile(RecordingTestHelpers.EncodeInt16(1, 2))));
    }

    [Fact]
    public void ReadStages_SiblingHypnogramFile_ReturnsStages()
    {
        directory.WriteFile(
            "SC1EC-Hypnogram.edf",
            new EdfFileBuilder(EdfFileBuilder.AnnotationSignal) { Dialect = "EDF+C", RecordSeconds = "0" }.BuildFile(
                EdfFileBuilder.EncodeAnnotationLists("+0||\0+30~60|Sleep stage R|Lights|")));
        using var recording = Recording.Open(
            directory.WriteFile(
                "SC1E0-PSG.edf",
                new EdfFileBuilder(Ecg).BuildFile(RecordingTestHelpers.EncodeInt16(1, 2))));
        Assert.Equal([new Annotation(30, "", "R") { DurationSeconds = 60 }], Hypnogram.ReadStages(recording));
    }

    [Theory]
    [InlineData("HP:0.5Hz LP:40Hz", 0.5)]
    [InlineData("LP: 70 Hz; HP: 0,16 Hz", 0.16)]
    [InlineData("HP:0.3s", 0.53)]
    [InlineData("HP: DC; LP: 417 Hz", null)]
    public void HighPassHz_PrefilteringField_ReturnsCutoff(string field, double? cornerHz)
    {
        var signal = new Recordings.Edf.EdfSignal(["ECG", "", "", "", "", "", "", field], 1, 0);
        Assert.Equal(cornerHz, signal.HighPassHz is { } actualHz ? Math.Round(actualHz, 2) : null);
    }

    [Theory]
    [InlineData("formats/edf/mne/test.bdf", 2)]
    [InlineData("formats/edf/mne/test.edf", 70)]
    [InlineData("formats/edf/mne/test_edf_stim_channel.edf", 1)]
    [InlineData("formats/edf/edfio/short_psg.bdf", 1)]
    [InlineData("formats/edf/pyedflib/test_subsecond.edf", 0)]
    [InlineData("scalp-eeg/Subject00_2.edf", 20)]
    public async Task ReadBlocks_ThirdPartyFile_MatchesMne(string name, int channel)
    {
        using var recording =
            Recording.Open(TestPrerequisites.RequireDataset(name), RecordingTestHelpers.CreateChannelOptions(channel));
        var reference = await MneChannel.ReadAsync(recording.FilePath, channel);
        Assert.Equal(reference.RateHz, recording.Selected[0].RateHz, 6);
        RecordingTestHelpers.AssertClose(
            reference.Volts.Select(volts => (float)(volts * 1000 / recording.Selected[0].MillivoltsPerUnit!)),
            recording.ReadSamples(),
            0.01);
        Assert.Equal(
            reference.Notes.Order(),
            recording.ReadAnnotations().Select(annotation => annotation.Note).Order());
    }

    private string WriteDiscontinuousFile(params string[] lists) =>
        directory.WriteFile(
            "a.edf",
            new EdfFileBuilder(Ecg, EdfFileBuilder.AnnotationSignal) { Dialect = "EDF+D" }.BuildFile([
                .. lists.Select(list =>
                    (byte[])[.. RecordingTestHelpers.EncodeInt16(1, 2), .. EdfFileBuilder.EncodeAnnotationLists(list)]),
            ]));
}
