using System.Text;
using Biosignal.Signals;
using CsCheck;

namespace Biosignal.Mqtt.Tests;

public class SamplePayloadTests
{
    private static readonly SampleBlock Block = new(
        new Channel("c", SignalKind.Eeg, 173.61, SignalUnit.Microvolts),
        5_000_000_000,
        new[] { 0.1f, float.NaN, -3e-7f })
    {
        LeadOff = true,
    };

    [Theory]
    [InlineData(null)]
    [InlineData(0.16)]
    public void Read_WrittenHighPassCutoff_RestoresIt(double? highPassHz)
    {
        var block = Block with { Channel = Block.Channel with { HighPassHz = highPassHz } };
        foreach (byte[] bytes in new[] { JsonSamples.Write(block), BinarySamples.Write(block) })
        {
            Assert.Null(SamplePayload.Read(bytes, out var payload));
            Assert.Equal(block.Channel, payload.ToBlock(block.Channel.Name, existing: null).Channel);
        }
    }

    [Fact]
    public void Read_JsonOrBinaryFormat_RoundTripsBlockExactly()
    {
        foreach (byte[] bytes in new[] { JsonSamples.Write(Block), BinarySamples.Write(Block) })
        {
            Assert.Null(SamplePayload.Read(bytes, out var payload));
            Assert.True(payload.MatchesChannel(Block.Channel) && payload.LeadOff);
            Assert.Equal(Block.Index, payload.Index);
            Assert.Equal(Block.Samples.ToArray(), payload.Samples.ToArray());
        }
    }

    [Fact]
    public void Read_DocumentedBinaryExample_ReturnsDocumentedValues()
    {
        Assert.Null(
            SamplePayload.Read(
                Convert.FromHexString(
                    "B5010102" + "01000000" + "00007A43" + "0000003F" + "E803000000000000" + "0200FCFF0080"),
                out var payload));
        Assert.Equal(
            (SignalKind.Ecg, 250, SignalUnit.Millivolts, 1000),
            (payload.Kind, payload.RateHz, payload.Unit, payload.Index));
        Assert.Equal([1, -2, float.NaN], payload.Samples.ToArray());
    }

    [Fact]
    public void Read_KeysInAnyOrderAndCaseWithUnknownKeys_Succeeds()
    {
        Assert.Null(
            ReadJson(
                """{"Samples":[1,1e39,2,],"extra":{"index":9,"samples":[]},"INDEX":7.0,"rate":250,"Kind":"ECG"}""",
                out var payload));
        Assert.Equal((7, SignalUnit.Counts), (payload.Index, payload.Unit));
        Assert.Equal([1, float.NaN, 2], payload.Samples.ToArray());
    }

    [Theory]
    [InlineData("", "neither valid JSON")]
    [InlineData("[1,2]", "not a JSON object")]
    [InlineData("""{"kind":"ecg","rate":250,"index":0,"samples":[1,""", "neither valid JSON")]
    [InlineData("""{"kind":"ecg","rate":250,"index":0}""", "\"samples\"")]
    [InlineData("""{"kind":"ecg","rate":250,"index":0,"samples":[1,"2"]}""", "\"samples\"")]
    [InlineData("""{"kind":"ecg","rate":250,"index":0,"samples":[[1],[2]]}""", "\"samples\"")]
    [InlineData("""{"kind":"ecg","index":0,"samples":[1]}""", "\"rate\"")]
    [InlineData("""{"kind":"ecg","rate":1e6,"index":0,"samples":[1]}""", "from 50 to 2000 Hz")]
    [InlineData("""{"kind":"ecg","rate":49,"index":0,"samples":[1]}""", "from 50 to 2000 Hz")]
    [InlineData("""{"kind":"eeg","rate":50,"index":0,"samples":[1]}""", "from 100 to 2000 Hz")]
    [InlineData("""{"kind":"ecg","rate":250,"index":0.5,"samples":[1]}""", "\"index\"")]
    [InlineData("""{"kind":"ecg","rate":250,"index":-1,"samples":[1]}""", "index must be from 0")]
    [InlineData("""{"kind":"ecg","rate":250,"index":1e30,"samples":[1]}""", "index must be from 0")]
    [InlineData("""{"kind":"emg","rate":250,"index":0,"samples":[1]}""", "\"kind\"")]
    [InlineData("""{"kind":"ecg","unit":"mA","rate":250,"index":0,"samples":[1]}""", "\"unit\"")]
    [InlineData("""{"version":2}""", "version 2")]
    public void Read_InvalidJson_ReturnsSpecificError(string json, string expected) =>
        Assert.Contains(expected, ReadJson(json, out _));

    [Fact]
    public void Read_OversizedPayload_ReturnsErrorWithLimit()
    {
        Assert.Contains(
            "over 32768 samples",
            SamplePayload.Read(JsonSamples.Write(Block with { Samples = new float[40_000] }), out _));
        Assert.Contains(
            "over 32768 samples",
            SamplePayload.Read(BinarySamples.Write(Block with { Samples = new float[40_000] }), out _));
        Assert.Contains("the limit is 262144", SamplePayload.Read(new byte[300_000], out _));
    }

    [Fact]
    public void Read_CorruptPayload_IsRejectedOrWithinLimits() =>
        Gen.Select(Gen.Bool, Gen.Int[0, 200], Gen.Select(Gen.Int[0, 200], Gen.Byte).Array[1, 4]).Sample(
            (binary, length, mutations) =>
            {
                byte[] bytes = binary ? BinarySamples.Write(Block) : JsonSamples.Write(Block);
                foreach (var (index, value) in mutations)
                    bytes[index % bytes.Length] = value;
                return SamplePayload.Read(bytes.AsSpan(0, Math.Min(length, bytes.Length)), out var payload)
                        is not null
                    || payload is { RateHz: >= 1 and <= 2000, Index: >= 0 };
            },
            seed: "0000000000b2", iter: 2000, threads: 1);

    private static string? ReadJson(string json, out SamplePayload payload) =>
        SamplePayload.Read(Encoding.UTF8.GetBytes(json), out payload);
}
