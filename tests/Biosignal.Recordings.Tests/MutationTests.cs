using System.Text;
using Biosignal.Recordings.Edf;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Tests.Arrays;
using Biosignal.Recordings.Tests.Edf;
using Biosignal.Recordings.Tests.Text;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests;

/// <summary>
/// A corrupt file must yield data or a single-line input error: no other exception, hang or excessive allocation.
/// </summary>
public sealed class MutationTests : IDisposable
{
    private const long MaxAllocatedBytes = 64 << 20;

    private static readonly int IterationCount = int.TryParse(
        Environment.GetEnvironmentVariable("BIOSIGNAL_MUTATIONS"),
        out int iterationCount)
        ? iterationCount
        : 250;
    private static readonly string[] MutationTokens =
    [
        "-1", "0", "99999999", "9223372036854775807", "1e308", "1e-300", "NaN", "\n", " ", ",", ";",
        "\"",
        "/", "(", "x", ":", "+", "~", "\0", "\t", "[", ".",
    ];

    private readonly TempDirectory directory = new();

    public MutationTests()
    {
        byte[] noise = new byte[3000];
        new Random(1).NextBytes(noise);
        directory.WriteFile("r.dat", noise);
        directory.WriteFile(
            "r.hea",
            "r 3 250 300 12:00:00 01/02/2003\nr.dat 212x2 200(5)/mV 12 0 1 2 0 II\nr.dat 212:2 200/uV 12 0 1 2 0 EEG\n"
                + "r.qrs 310+2 1\n");
        directory.WriteFile(
            "r.qrs",
            RecordingTestHelpers.EncodeInt16(
                (1 << 10) | 100,
                (63 << 10) | 2,
                0x4E28,
                59 << 10,
                0,
                50,
                (5 << 10) | 2,
                (1 << 10) | 90,
                0));
        directory.WriteFile("m.hea", "m/4 3 250 700\nr 0\nr 300\n~ 100\nr 300\n");
        directory.WriteFile(
            "d.edf",
            new EdfFileBuilder(new("ECG", "uV", 50), new("EEG", "uV", 25), EdfFileBuilder.AnnotationSignal)
            {
                Dialect = "EDF+D",
                RecordSeconds = "0.25",
            }.BuildFile(
                [.. noise[..150], .. EdfFileBuilder.EncodeAnnotationLists("+0||\0+1~2|a|")],
                [.. noise[..150], .. EdfFileBuilder.EncodeAnnotationLists("+3||")]));
        using (
            var writer = new EdfWriter(
                directory["w.bdf"],
                [new("II", SignalKind.Ecg, 20.5, SignalUnit.Millivolts)],
                DateTimeOffset.UnixEpoch.AddYears(50)))
        {
            writer.WriteRecord(new float[writer.RecordSamples]);
        }

        directory.WriteFile("t.csv", "Title\nt [ms];ECG [uV];Fp1 [uV]\n" + FormatRows(i => $"{4 * i};{i % 7},5;1"));
        directory.WriteFile("c.csv", "time,ecg\n" + FormatRows(i => $"2024-01-02T03:04:05.{4 * i:000}+01:00,{i % 7}"));
        directory.WriteFile(
            "a.csv",
            "Date,2024-03-01 12:00:00 +0100\nRate,512,5 hertz\n\nUnit,µV\n" + FormatRows(i => $"{i % 7},05"));
        directory.WriteFile(
            "b.txt",
            "%OpenBCI\n%Sample Rate = 250 Hz\n" + FormatRows(i => $"{i % 16}, 1, 2, 3, {i}, 0, 0, 0"));
        directory.WriteFile(
            "s.txt",
            """# {"a": {"sensor": ["ECG"], "device": "bitalino", "sampling rate": 100, "column": ["nSeq", "A1"], """
                + """ "resolution": [4, 10], "date": "2017-1-5", "time": "9:4:3"}}"""
                + "\n"
                + FormatRows(i => $"{i % 16}\t{i}\t"));
        directory.WriteFile("rr.txt", "RR\n" + FormatRows(i => $"{800 + i}"));
        directory.WriteFile(
            "l.txt",
            ExportFixtures.FormatLabChartHeader("12:00:00.000", "mV")
                + FormatRows(i => $"{i / 1e3}\t1\t{i % 7}")
                + "\n"
                + ExportFixtures.FormatLabChartHeader("12:00:09.000", "V")
                + FormatRows(i => $"0\t1\t{i % 7}"));
        directory.WriteFile(
            "p.txt",
            ExportFixtures.BiopacHeader + "min\tCH1\tCH2\t\n\t24\t24\t\n" + FormatRows(i => $"{i}\t1\t{i % 7}\t"));
        directory.WriteFile("w.csv", ExportFixtures.WithingsCsv);
        directory.WriteFile("h.hrm", ExportFixtures.PolarHeader + FormatRows(i => $"{800 + i}"));
        directory.WriteFile("e.csv", "1709294400.000000, IBI\n" + FormatRows(i => $"{i + (i / 9) + 5}.0,1.0"));
        directory.WriteFile(
            "g.txt",
            FormatRows(i => $"12:00:00.{i / 3 * 12:000} -> {(i == 9 ? "!" : $"ECG:{i % 7},BPM:70")}"));
        directory.WriteFile(
            "m.csv",
            "TimeStamp,Alpha_TP9,RAW_TP9,HeadBandOn,Elements\n"
                + FormatRows(i => $"2024-03-01 12:00:00.{4 * i:000},1,{i % 7},1,"));
        double[] wave = [.. Enumerable.Range(0, 24).Select(i => i % 7.0)];
        directory.WriteFile("i.ecg", BinaryFileBuilder.BuildIshne([6, 11], [.. Enumerable.Range(0, 48)]));
        directory.WriteFile(
            "n.npy",
            BinaryFileBuilder.BuildNpy(
                "<f8",
                "(24, 2)",
                false,
                BinaryFileBuilder.EncodeDoubles([.. wave.SelectMany((value, i) => new[] { i / 250.0, value })])));
        directory.WriteFile("z.npz", BinaryFileBuilder.BuildNpz(("ecg", wave), ("fs", [250])));
        directory.WriteFile("v6.mat", BinaryFileBuilder.BuildMat(false, ("ecg", wave), ("fs", [250])));
        directory.WriteFile("v7.mat", BinaryFileBuilder.BuildMat(true, ("ecg", wave), ("fs", [250])));

        static string FormatRows(Func<int, string> row) => string.Join('\n', Enumerable.Range(0, 24).Select(row));
    }

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("r.hea", "r.hea", null)]
    [InlineData("r.dat", "r.hea", null)]
    [InlineData("r.hea", "m.hea", null)]
    [InlineData("m.hea", "m.hea", null)]
    [InlineData("r.qrs", "r.hea", "qrs")]
    [InlineData("r.hea", "r.hea", "qrs")]
    [InlineData("d.edf", "d.edf", null)]
    [InlineData("w.bdf", "w.bdf", null)]
    [InlineData("t.csv", "t.csv", null)]
    [InlineData("c.csv", "c.csv", null)]
    [InlineData("a.csv", "a.csv", null)]
    [InlineData("b.txt", "b.txt", null)]
    [InlineData("s.txt", "s.txt", null)]
    [InlineData("rr.txt", "rr.txt", null)]
    [InlineData("l.txt", "l.txt", null)]
    [InlineData("p.txt", "p.txt", null)]
    [InlineData("w.csv", "w.csv", null)]
    [InlineData("h.hrm", "h.hrm", null)]
    [InlineData("e.csv", "e.csv", null)]
    [InlineData("g.txt", "g.txt", null)]
    [InlineData("m.csv", "m.csv", null)]
    [InlineData("i.ecg", "i.ecg", null)]
    [InlineData("n.npy", "n.npy", null)]
    [InlineData("z.npz", "z.npz", null)]
    [InlineData("v6.mat", "v6.mat", null)]
    [InlineData("v7.mat", "v7.mat", null)]
    public async Task Open_MutatedFile_ReturnsDataOrSingleLineInputError(
        string mutatedFile,
        string openedFile,
        string? beatsExtension)
    {
        var options = new RecordingOptions { BeatsExtension = beatsExtension };
        byte[] validBytes = File.ReadAllBytes(directory[mutatedFile]);
        Assert.NotEmpty(RecordingTestHelpers.ReadSamples(directory[openedFile], options));
        await Task.Run(() =>
        {
            for (int seed = 0; seed < IterationCount; seed++)
            {
                byte[] bytes = MutateBytes(validBytes, new Random(seed));
                directory.WriteFile(mutatedFile, bytes);
                long allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
                var exception = Record.Exception(() => ReadAllBlocks(directory[openedFile], options));
                if (exception is not (null or InputException)
                    || exception?.Message.Any(char.IsControl) == true
                    || GC.GetAllocatedBytesForCurrentThread() - allocatedBefore > MaxAllocatedBytes)
                {
                    Assert.Fail(
                        $"Seed {seed}: {exception?.ToString() ?? "allocation exceeds MaxAllocatedBytes"}\n"
                        + Encoding.Latin1.GetString(bytes));
                }
            }
        }).WaitAsync(TimeSpan.FromMinutes(10));
    }

    private static void ReadAllBlocks(string path, RecordingOptions options)
    {
        using var recording = Recording.Open(path, options);
        var endIndexes = recording.Selected.ToDictionary(channel => channel, _ => 0L);
        foreach (var block in recording.ReadBlocks())
        {
            Assert.InRange(
                block.Index,
                endIndexes[block.Channel],
                (long)((RecordingLimits.MaxSeconds + 1) * block.Channel.RateHz) + 1);
            endIndexes[block.Channel] = block.EndIndex;
        }

        recording.ReadAnnotations();
    }

    private static byte[] MutateBytes(byte[] bytes, Random random)
    {
        for (int remainingEdits = random.Next(1, 4); remainingEdits > 0 && bytes.Length > 0; remainingEdits--)
        {
            // Half of the edits target a digit, because numeric fields determine buffer sizes and loop counts.
            int offset = random.Next(bytes.Length);
            offset += random.Next(2) * Math.Max(0, bytes.AsSpan(offset).IndexOfAnyInRange((byte)'0', (byte)'9'));
            byte[] token = Encoding.ASCII.GetBytes(MutationTokens[random.Next(MutationTokens.Length)]);
            bytes = random.Next(8) switch
            {
                0 => bytes[..offset],
                1 => [.. bytes[..offset], .. bytes[Math.Min(bytes.Length, offset + random.Next(1, 20))..]],
                2 or 3 => [.. bytes[..offset], (byte)random.Next(256), .. bytes[(offset + 1)..]],
                4 => [.. bytes[..offset], .. token, .. bytes[offset..]],
                _ => [.. bytes[..offset], .. token, .. bytes[Math.Min(bytes.Length, offset + token.Length)..]],
            };
        }

        return bytes;
    }
}
