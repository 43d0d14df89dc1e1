using System.Text;
using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Tests;

/// <summary>
/// Runs bytes through a profile's decoder and records one row of ADC counts per sample; a lost sample is a null row.
/// </summary>
internal sealed class DecoderHarness : ISampleSink
{
    public static TheoryData<string> ProfileNames => [.. DeviceProfiles.ShippedNames];

    public List<double[]?> Rows { get; } = [];

    public List<bool> LeadOff { get; } = [];

    /// <summary>The first channel, with NaN for a lost sample.</summary>
    public double[] Counts => [.. Rows.Select(row => row?[0] ?? double.NaN)];

    public static byte[] ParseHex(string text) =>
        Convert.FromHexString(text.Replace(" ", "", StringComparison.Ordinal));

    public static DecoderHarness DecodeHex(string device, string hex, string? channels = null) =>
        Decode(DeviceProfiles.Resolve(device, new(channels)), ParseHex(hex));

    public static DecoderHarness DecodeText(string device, string text, string? channels = null) =>
        Decode(DeviceProfiles.Resolve(device, new(channels)), Encoding.ASCII.GetBytes(text));

    public static DecoderHarness Decode(DeviceProfile profile, byte[] bytes, int bytesPerRead = 7)
    {
        var harness = new DecoderHarness();
        var decoder = ProtocolCatalog.CreateProtocol(profile).CreateDecoder(profile, harness);
        foreach (byte[] chunk in bytes.Chunk(bytesPerRead))
            decoder.DecodeBytes(chunk);
        return harness;
    }

    /// <summary>Returns the bytes that a started board sends for each of <paramref name="counts"/>.</summary>
    public static List<byte[]> EncodePackets(DeviceProfile profile, IEnumerable<int> counts)
    {
        var protocol = ProtocolCatalog.CreateProtocol(profile);
        var board = protocol.CreateBoard(profile);
        foreach (char command in protocol.GetStartSteps(profile).SelectMany(step => step.Send))
            board.HandleCommand((byte)command, Stream.Null);
        return [.. counts.Select(count =>
        {
            using var bytes = new MemoryStream();
            board.WriteSample(count, leadOff: false, bytes);
            return bytes.ToArray();
        })];
    }

    public void AddSample(ReadOnlySpan<double> counts, bool leadOff)
    {
        Rows.Add(counts.ToArray());
        LeadOff.Add(leadOff);
    }

    public void SkipLostSamples(int sampleCount) => Rows.AddRange(new double[]?[sampleCount]);
}
