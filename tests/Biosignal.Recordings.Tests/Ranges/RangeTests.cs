using Biosignal.Recordings.Ranges;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Ranges;

public sealed class RangeTests : IDisposable
{
    // 22:00 in Oslo, on the night of the daylight saving transition from 02:00 to 03:00.
    private static readonly DateTimeOffset Start = new(2026, 3, 28, 21, 0, 0, TimeSpan.Zero);

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("90", "2h30m", 90, 9000)]
    [InlineData("15min", "+1:30:00", 900, 5400)]
    [InlineData("23:30", "01:00", 5400, 10_800)]
    [InlineData("01:30", "03:30:15", 12_600, 16_215)]
    [InlineData("21:45", "22:10", 0, 600)]
    [InlineData("2026-03-28T23:00", "2026-03-28T23:00:00Z", 3600, 7200)]
    [InlineData("2026-03-01", "2026-03-29T00:00+01:00", 0, 7200)]
    public void Parse_OffsetTimeOfDayOrDate_ReturnsRange(string from, string to, double fromSeconds, double toSeconds)
    {
        Assert.SkipUnless(TimeZoneInfo.TryFindSystemTimeZoneById("Europe/Oslo", out var oslo), "No time zone data.");
        Assert.Equal(new RecordingRange(fromSeconds, toSeconds), RecordingRange.Parse(from, to, Start, oslo!, 36_000));
    }

    [Theory]
    [InlineData("soon", null, "invalid --start value")]
    [InlineData("", null, "invalid --start value")]
    [InlineData("-5", null, "invalid --start value")]
    [InlineData("1h30", null, "invalid --start value")]
    [InlineData(null, "1.2.3", "invalid --end value")]
    [InlineData("0:10:00", null, "--start is at 600 s")]
    [InlineData("20", "10", "--end must be later")]
    [InlineData("2026-03-01T10:00", null, "the recording has no start date")]
    public void Parse_InvalidRange_ThrowsWithCause(string? from, string? to, string expectedMessage) =>
        Assert.Contains(
            expectedMessage,
            Assert.Throws<InputException>(() => RecordingRange.Parse(from, to, null, TimeZoneInfo.Utc, 300)).Message);

    [Theory]
    [InlineData("212")]
    [InlineData("16")]
    [InlineData("8")]
    [InlineData("segments")]
    [InlineData("bdf")]
    [InlineData("directory")]
    [InlineData("text")]
    public void ReadBlocksAndFillWindows_PartialRange_MatchFullRecording(string format)
    {
        string path = WriteRecording(format);
        var options = new RecordingOptions { Channels = ["all"], RateHz = format == "text" ? 100 : null };
        using var fullRecording = Recording.Open(path, options);
        using var partialRecording = Recording.Open(path, options with { Start = "17.37", End = "43" });
        foreach (var channel in fullRecording.Selected)
        {
            float[] allSamples = ReadSamples(fullRecording, channel, 60);
            var window = SignalWindow.CreateEmpty(channel, 10.01, 30);
            partialRecording.FillWindows([window]);

            Assert.Equal([.. allSamples[1737..4300], float.NaN], ReadSamples(partialRecording, channel, 25.64));
            Assert.Equal(allSamples[2738..4300], window.Samples[..1562]);
            Assert.All(window.Samples[1562..], sample => Assert.Equal(float.NaN, sample));
        }

        Assert.Equal(fullRecording.Start?.AddMilliseconds(17_370), partialRecording.Start);
    }

    private static float[] ReadSamples(Recording recording, Channel channel, double seconds)
    {
        var window = SignalWindow.CreateEmpty(channel, 0, seconds);
        foreach (var block in recording.ReadBlocks())
            window.CopyFrom(block);
        return window.Samples;
    }

    private string WriteRecording(string format)
    {
        var random = new Random(1);
        byte[] bytes = new byte[24_000];
        random.NextBytes(bytes);
        File.WriteAllBytes(directory["r.dat"], bytes);
        float[] samples = Array.ConvertAll(bytes[..6000], value => value / 100f);
        var lead = new Channel("II", SignalKind.Ecg, 100, SignalUnit.Millivolts);
        switch (format)
        {
            case "text":
                File.WriteAllLines(directory["r.txt"], samples.Select(sample => $"{sample}"));
                return directory["r.txt"];
            case "bdf":
                BedDirectory.WriteRecording(directory["bed"], Start, (lead, samples));
                return Directory.GetFiles(directory["bed"])[0];
            case "directory":
                BedDirectory.WriteRecording(directory["bed"], Start, (lead, samples[..3000]));
                BedDirectory.WriteRecording(directory["bed"], Start.AddSeconds(32), (lead, samples[3000..]));
                return directory["bed"];
            case "segments":
                File.WriteAllText(directory["s.hea"], "s 1 100 1500\nr.dat 16 200 16 0 0 0 0 II");
                File.WriteAllText(directory["r.hea"], "r/4 1 100 6000\ns 1500\ns 1500\n~ 500\ns 1500");
                return directory["r.hea"];
            default:
                File.WriteAllText(
                    directory["r.hea"],
                    $"r 2 100 6000\nr.dat {format} 200 12 0 0 0 0 II\nr.dat {format} 200 12 0 0 0 0 V5");
                return directory["r.hea"];
        }
    }
}
