using Biosignal.Recordings.Edf;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Edf;

public sealed class EdfWriterTests : IDisposable
{
    private static readonly DateTimeOffset Start = new(2031, 2, 3, 4, 5, 6, 250, TimeSpan.FromHours(2));

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("a.bdf", 173.61)]
    [InlineData("a.bdf", 512.508)]
    [InlineData("a.edf", 250)]
    public void WriteRecord_FileNotClosed_RoundTripsSamplesGapsAndAnnotations(string name, double rateHz)
    {
        using var writer = WriteWithoutClosing(directory[name], rateHz, out float[] ecg);
        using var recording = Recording.Open(directory[name]);
        Assert.Equal(
            [
                new("ECG chest", SignalKind.Ecg, rateHz, SignalUnit.Millivolts),
                new Channel("Fp1", SignalKind.Eeg, rateHz, SignalUnit.Microvolts),
            ],
            recording.Selected);
        Assert.Equal(Start, recording.Start);
        Assert.Empty(recording.Warnings);
        RecordingTestHelpers.AssertClose(
            ecg.Select(value => float.IsFinite(value) ? value : float.NaN),
            recording.ReadSamples(0),
            0.0003);
        Assert.Equal(
            [(300, 310)],
            recording
                .ReadBlocks()
                .Where(block => block.LeadOff)
                .Select(block => ((int)block.Index, (int)block.EndIndex)));
        Assert.Equal(
            [("asystole raised", Math.Round(rateHz)), (EdfWriter.GapText, 100), (EdfWriter.LeadOffText, 300)],
            recording.ReadAnnotations()
                .Select(annotation => (annotation.Note, Math.Round(annotation.Seconds * rateHz))));
    }

    [Fact]
    public void Dispose_AnnotationOverflowAndOutOfRangeValues_KeepsAnnotationsAndClipsValues()
    {
        using (
            var writer =
                new EdfWriter(directory["a.edf"], [new("II", SignalKind.Ecg, 2, SignalUnit.Millivolts)], Start))
        {
            for (int i = 0; i < 9; i++)
                writer.AddAnnotation(-8_000_000.1234, 8_000_000.1234, $"{i}\u0014" + new string('é', 99));
            writer.WriteRecord([-1e9f, 1e9f]);
        }

        using var recording = Recording.Open(directory["a.edf"]);
        var annotations = recording.ReadAnnotations();
        Assert.Equal(
            Enumerable.Range(0, 9).Select(i => $"{i} {new string('é', 29)}").Append(EdfWriter.GapText),
            annotations.Select(annotation => annotation.Note));

        // The gap covers exactly the annotation-only records.
        Assert.Equal(1, annotations[^1].Seconds, 0.001);
        Assert.Equal(recording.DurationSeconds!.Value - 1, annotations[^1].DurationSeconds, 0.001);
        RecordingTestHelpers.AssertClose([-16, 16], recording.ReadSamples()[..2], 0.002);
    }

    [Fact]
    public async Task WriteRecord_BdfFile_IsReadableByMne()
    {
        using var writer = WriteWithoutClosing(directory["a.bdf"], 173.61, out float[] ecg);
        var reference = await MneChannel.ReadAsync(directory["a.bdf"], 0);
        Assert.Equal(173.61, reference.RateHz, 4);
        RecordingTestHelpers.AssertClose(
            ecg[310..],
            [.. reference.Volts[310..].Select(volts => (float)(volts * 1000))],
            0.0003);
        Assert.Equal(1, reference.Onsets[Array.IndexOf(reference.Notes, "asystole raised")], 3);
    }

    [Theory]
    [InlineData("a.bdf")]
    [InlineData("a.edf")]
    public async Task WriteRecord_EdfOrBdfFile_IsReadableByBioSig(string name)
    {
        using var writer = WriteWithoutClosing(directory[name], 173.61, out float[] ecg);
        using var biosig = new ChildProcess(TestPrerequisites.RequireProgram("save2gdf"), ["-JSON", directory[name]]);
        Assert.Equal(0, await biosig.WaitForExitAsync());
        Assert.Contains(biosig.Output, line => line.Contains("\"NumberOfSamples\"") && line.Contains($"{ecg.Length}"));
        Assert.Contains(biosig.Output, line => line.Contains("asystole raised"));
    }

    private static EdfWriter WriteWithoutClosing(string path, double rateHz, out float[] ecg)
    {
        var writer = new EdfWriter(
            path,
            [
                new("chest", SignalKind.Ecg, rateHz, SignalUnit.Millivolts),
                new("Fp1", SignalKind.Eeg, rateHz, SignalUnit.Microvolts),
            ],
            Start);
        ecg =
        [
            .. Enumerable
                .Range(0, 8 * writer.RecordSamples)
                .Select(i =>
                    i is >= 100 and < 290 ? float.NaN
                    : i is >= 300 and < 310 ? EdfWriter.LeadOffSample
                    : MathF.Sin(i / 9f)),
        ];
        writer.AddAnnotation(1, 0, "asystole raised");
        foreach (float[] record in ecg.Chunk(writer.RecordSamples))
            writer.WriteRecord([.. record, .. record.Select((_, i) => i % 50f)]);
        return writer;
    }
}
