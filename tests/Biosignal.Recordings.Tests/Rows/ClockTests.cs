using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Rows;

/// <summary>
/// Verifies that, despite timestamp errors, each sample has the correct index and only lost samples produce gaps.
/// </summary>
public sealed class ClockTests : IDisposable
{
    private const int SampleCount = 12_000;

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    // The last two arguments are the number of consecutive lost samples and the tolerance of the detected count.
    [Theory]
    [InlineData("millis", 976.56, 40, 1)]
    [InlineData("millis, every other tick", 488.28, 40, 1)]
    [InlineData("late lines", 250, 3, 0)]
    [InlineData("jitter", 250, 20, 1)]
    [InlineData("stalls", 250, 100, 0)]
    [InlineData("stamped by packet", 256, 12, 0)]
    [InlineData("packets that overlap", 130, 73, 3)]
    [InlineData("first of a packet only", 200, 100, 1)]
    [InlineData("coarse ticks", 500, 60, 4)]
    [InlineData("micros wraps", 250, 1, 0)]
    [InlineData("16 bits wrap", 250, 1, 0)]
    [InlineData("corrected back", 250, 20, 0)]
    [InlineData("garbled", 250, 20, 0)]
    [InlineData("six figures", 360, 5, 0)]
    public void ReadBlocks_TimestampErrors_ProducesGapsOnlyForLostSamples(
        string clockModel,
        double rateHz,
        int lostCount,
        int tolerance)
    {
        for (int seed = 0; seed < 3; seed++)
        {
            string[] rows = GenerateRows(clockModel, rateHz, new Random(seed));
            using (var completeRecording = OpenRows(rows))
            {
                Assert.Equal(rateHz, completeRecording.Selected[0].RateHz, 0.001 * rateHz);
                Assert.Equal(Enumerable.Range(0, SampleCount).Select(GetSampleValue), completeRecording.ReadSamples());
            }

            int firstLostIndex = 7000 / lostCount * lostCount;
            using var lossyRecording = OpenRows([.. rows[..firstLostIndex], .. rows[(firstLostIndex + lostCount)..]]);
            float[] samples = lossyRecording.ReadSamples();
            Assert.Equal(rateHz, lossyRecording.Selected[0].RateHz, 0.001 * rateHz);
            Assert.Equal(firstLostIndex, Array.IndexOf(samples, float.NaN));
            Assert.InRange(samples.Count(float.IsNaN), lostCount - tolerance, lostCount + tolerance);
            Assert.Equal(firstLostIndex + samples.Count(float.IsNaN) - 1, Array.LastIndexOf(samples, float.NaN));
        }
    }

    [Fact]
    public void Open_RandomSingleTickLosses_DetectsGapsAndKeepsRate()
    {
        var random = new Random(1);
        bool[] isRetained =
            [.. Enumerable.Range(0, SampleCount).Select(i => i is 0 or SampleCount - 1 || random.NextDouble() > 0.01)];
        using var recording = OpenRows([
            .. Enumerable.Range(0, SampleCount).Where(i => isRetained[i]).Select(i => $"{i},{GetSampleValue(i)}"),
        ]);
        Assert.Equal(1000, recording.Selected[0].RateHz);
        Assert.Equal(isRetained, recording.ReadSamples().Select(float.IsFinite));
    }

    [Fact]
    public void ReadBlocks_ConcatenatedFilesWithTimeRestart_InsertsGap()
    {
        string[] rows = [.. Enumerable.Range(0, 500).Select(i => $"{4 * i},{GetSampleValue(i)}")];
        using var recording = OpenRows([.. rows, "time [ms],ecg", .. rows]);
        float[] samples = recording.ReadSamples();
        Assert.Equal(500, Array.IndexOf(samples, float.NaN));
        Assert.Equal(samples[..500], samples[^500..]);
    }

    [Fact]
    public void Open_DecreasingTimestamps_Throws() =>
        Assert.Contains("ascending time order", Assert.Throws<InputException>(() =>
            OpenRows([.. Enumerable.Range(0, 500).Select(i => $"{-4 * i},{GetSampleValue(i)}")])).Message);

    [Theory]
    [InlineData("cyton", 250, 6)]
    [InlineData("cyton", 250, 600)]
    [InlineData("daisy", 125, 6)]
    [InlineData("daisy", 125, 300)]
    [InlineData("ganglion", 200, 6)]
    [InlineData("ganglion, one zero", 200, 6)]
    [InlineData("ganglion, no accelerometer", 200, 6)]
    public void ReadBlocks_WrappingCounterWithLoss_ProducesGapOfLostLength(string board, int rateHz, int lostCount)
    {
        int GetCounterValue(int i) => board switch
        {
            "cyton" => i % 256,
            "daisy" => ((2 * i) + 1) % 256,
            "ganglion" => i / 2 % 100,
            "ganglion, one zero" => ((i % 201) + 1) / 2,
            _ => i % 201 == 0 ? 0 : 100 + (((i % 201) + 1) / 2),
        };
        int firstLostIndex = board.Contains(',', StringComparison.Ordinal) ? 2009 - 1 : 2000;
        lostCount += board.Contains(',', StringComparison.Ordinal) ? 1 : 0;
        bool IsLost(int i) => i >= firstLostIndex && i < firstLostIndex + lostCount;
        var rows = Enumerable.Range(0, 6000).Where(i => !IsLost(i)).Select(i =>
            $"{GetCounterValue(i)}, {GetSampleValue(i)}, 1, 2, 3, 0, 0, 0, "
            + $"{1_709_294_400_000 + (i / 30 * 30_000 / rateHz)}");
        string header = $"%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = {rateHz} Hz\n";
        Assert.Equal(
            Enumerable.Range(0, 6000).Select(i => IsLost(i) ? float.NaN : GetSampleValue(i)),
            RecordingTestHelpers.ReadSamples(directory.WriteFile("a.txt", header + string.Join('\n', rows))));
    }

    private static float GetSampleValue(int i) => i * 37 % 101;

    private static string[] GenerateRows(string clockModel, double rateHz, Random random)
    {
        double[] randomValues = [.. Enumerable.Range(0, SampleCount).Select(_ => random.NextDouble())];
        string FormatTimestamp(int i, double ms) => clockModel switch
        {
            "millis" => $"{i * 1024 / 1000}",
            "millis, every other tick" => $"{i * 2048 / 1000}",
            "late lines" => $"{ms + (randomValues[i] < 0.02 ? 2 + (95 * randomValues[i]) : 0.2 * randomValues[i]):F3}",
            "jitter" => $"{ms + (7 * randomValues[i]):F3}",
            "stalls" => $"{(i % 2500 is > 500 and < 700 ? ((i / 2500 * 2500) + 700) * 4 : ms)}",
            "stamped by packet" => $"{i / 12 * 12_000 / rateHz:F0}",
            "packets that overlap" => $"{ms + (45 * randomValues[i / 73]):F3}",
            "first of a packet only" => i % 20 == 0 ? $"{ms + (3 * randomValues[i]):F1}" : "",
            "coarse ticks" => $"{Math.Ceiling(ms / 15.625) * 15.625:F0}",
            "micros wraps" => $"{(uint)((4000L * i) - 10_000_000) / 1e3}",
            "16 bits wrap" => $"{(ushort)((4 * i) + 50_000)}",
            "corrected back" => $"{ms - (i > 3000 ? 130 : 0)}",
            "garbled" => i % 1700 == 900 ? $"{i % 10}" : i == 4000 ? "99999999" : $"{ms + 50_000}",
            _ => $"{ms + 100_000:G6}",
        };
        return
        [
            .. Enumerable.Range(0, SampleCount)
                .Select(i => $"{FormatTimestamp(i, 1000 * i / rateHz)},{GetSampleValue(i)}"),
        ];
    }

    private Recording OpenRows(string[] rows) =>
        Recording.Open(directory.WriteFile("a.csv", "time [ms],ecg\n" + string.Join('\n', rows)));
}
