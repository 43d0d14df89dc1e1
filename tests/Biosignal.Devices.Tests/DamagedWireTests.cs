using Biosignal.Devices.Profiles;
using CsCheck;

namespace Biosignal.Devices.Tests;

public class DamagedWireTests
{
    private const string Seed = "0000000000a1";

    [Theory]
    [MemberData(nameof(DecoderHarness.ProfileNames), MemberType = typeof(DecoderHarness))]
    public void DecodeBytes_RandomBytesInAnyChunkSize_ProducesSameSamples(string device)
    {
        var profile = DeviceProfiles.Resolve(device);
        byte[] validBytes = [.. CreatePackets(profile).SelectMany(packet => packet)];
        var chunkGenerator = Gen.OneOf(
            Gen.Byte.Array[0, 1500],
            Gen.Select(Gen.Int[0, 500], Gen.Int[0, 300], (offset, length) => validBytes[offset..(offset + length)]));

        Gen.Select(chunkGenerator.Array[1, 8], Gen.Int[1, 100]).Sample(
            (chunks, bytesPerRead) =>
            {
                byte[] bytes = [.. chunks.SelectMany(bytes => bytes)];
                Assert.Equal(
                    DecoderHarness.Decode(profile, bytes, 100_000).Counts,
                    DecoderHarness.Decode(profile, bytes, bytesPerRead).Counts);
            },
            seed: Seed, iter: 30, threads: 1);
    }

    [Theory]
    [MemberData(nameof(DecoderHarness.ProfileNames), MemberType = typeof(DecoderHarness))]
    public void DecodeBytes_AfterRandomBytes_Resynchronises(string device)
    {
        var profile = DeviceProfiles.Resolve(device);
        var packets = CreatePackets(profile);
        double[] expectedCounts = DecoderHarness.Decode(profile, [.. packets.SelectMany(packet => packet)]).Counts;
        Assert.Equal(packets.Count, expectedCounts.Length);

        for (int seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            byte[] randomBytes = new byte[random.Next(1, 3000)];
            random.NextBytes(randomBytes);
            byte[] bytes =
            [
                .. packets[..100].SelectMany(packet => packet),
                .. randomBytes,
                .. packets[100..].SelectMany(packet => packet),
            ];

            double[] counts = DecoderHarness.Decode(profile, bytes).Counts;

            Assert.Equal(expectedCounts[..100], counts[..100]);
            Assert.Equal(expectedCounts[103..], counts[^(expectedCounts.Length - 103)..]);
        }
    }

    [Theory]
    [InlineData("cyton", 200)]
    [InlineData("cyton-daisy", 100)]
    [InlineData("olimex", 200)]
    [InlineData("bitalino", 13)]
    [InlineData("ad8232-timed", 200)]
    public void DecodeBytes_LostPackets_ProducesGapOfSameLength(string device, int lostPacketCount)
    {
        var profile = DeviceProfiles.Resolve(device);
        var packets = CreatePackets(profile);
        double[] expectedCounts = DecoderHarness.Decode(profile, [.. packets.SelectMany(packet => packet)]).Counts;
        packets.RemoveRange(60, lostPacketCount);

        double[] counts = DecoderHarness.Decode(profile, [.. packets.SelectMany(packet => packet)]).Counts;

        Assert.All(counts[60..(60 + lostPacketCount)], count => Assert.True(double.IsNaN(count)));
        Assert.Equal(expectedCounts[(61 + lostPacketCount)..], counts[(61 + lostPacketCount)..]);
    }

    [Theory]
    [InlineData("ads1292r")]
    [InlineData("healthypi")]
    [InlineData("tgam")]
    public void DecodeBytes_TruncatedPacketWithoutCounter_ProducesOneSampleGap(string device)
    {
        var profile = DeviceProfiles.Resolve(device);
        var packets = CreatePackets(profile);
        double[] expected = DecoderHarness.Decode(profile, [.. packets.SelectMany(packet => packet)]).Counts;
        expected[60] = double.NaN;
        packets[60] = [.. packets[60][..5], .. packets[60][6..]];

        Assert.Equal(expected, DecoderHarness.Decode(profile, [.. packets.SelectMany(packet => packet)]).Counts);
    }

    private static List<byte[]> CreatePackets(DeviceProfile profile) =>
        DecoderHarness.EncodePackets(profile, Enumerable.Range(1, 400).Select(i => 1 + (i * 37 % 1000)));
}
