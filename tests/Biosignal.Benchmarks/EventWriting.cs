using System.Buffers;
using System.Text.Json;
using BenchmarkDotNet.Attributes;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Testing;

namespace Biosignal.Benchmarks;

/// <summary>
/// Compares <see cref="JsonBuffer"/> with <see cref="Utf8JsonWriter"/> on the demo record's beats, the most frequent
/// event. Iterations are short, so that the minimum is valid on a busy machine.
/// </summary>
[InvocationCount(4), WarmupCount(500), IterationCount(300), MinColumn]
public class EventWriting
{
    private readonly List<BeatEvent> beats = [];
    private readonly JsonBuffer buffer = new();
    private readonly ArrayBufferWriter<byte> output = new();

    [GlobalSetup]
    public void AnalyzeRecord()
    {
        using var recording = Recording.Open(Repository.GetPath("replay-data", "mitdb-208.hea"));
        Pipeline.Run(recording.ReadBlocks(), new AnalysisOptions(), bedEvent =>
        {
            if (bedEvent is BeatEvent beat)
                beats.Add(beat);
        });
    }

    [Benchmark(Baseline = true)]
    public void WriteWithJsonBuffer()
    {
        buffer.Clear();
        foreach (var beat in beats)
            EventJson.Write(beat, buffer);
    }

    [Benchmark]
    public void WriteWithUtf8JsonWriter()
    {
        output.ResetWrittenCount();
        using var json = new Utf8JsonWriter(output, new() { SkipValidation = true });
        foreach (var beat in beats)
        {
            json.WriteStartObject();
            json.WriteString("type"u8, "beat"u8);
            json.WriteString("bed"u8, beat.Bed);
            WriteNumber("t"u8, beat.T, 4);
            WriteNumber("at"u8, beat.At, 4);
            json.WriteNull("time"u8);
            json.WriteString("label"u8, "NLRSVFQ"u8.Slice((int)beat.Label, 1));
            WriteNumber("confidence"u8, beat.Confidence, 3);
            WriteNumber("rrMs"u8, beat.RrMs, 1);
            WriteNumber("qrsMs"u8, beat.QrsMs, 0);
            WriteNumber("amplitudeMv"u8, beat.AmplitudeMv, 3);
            json.WriteEndObject();
        }

        void WriteNumber(ReadOnlySpan<byte> name, double? value, int decimals)
        {
            if (value is { } number)
                json.WriteNumber(name, JsonBuffer.Round(number, decimals));
            else
                json.WriteNull(name);
        }
    }
}
