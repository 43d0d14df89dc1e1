using Biosignal.Monitor.Broker;

namespace Biosignal.Monitor.Tests.Broker;

public class WireFormatTests
{
    [Fact]
    public async Task PacketLimitStream_OversizedPacketAfterValidOnes_ThrowsAtHeader()
    {
        byte[] validPackets = [0x30, 0x82, 0x01, .. Enumerable.Repeat((byte)0xFF, 130), 0xC0, 0x00];
        int rejectedLength = 0;
        await using var validStream = new PacketLimitStream(
            new MemoryStream([.. Enumerable.Repeat(validPackets, 40).SelectMany(bytes => bytes)]),
            bytes => rejectedLength = bytes);
        await validStream.ReadExactlyAsync(new byte[40 * validPackets.Length]);

        await using var oversizedStream = new PacketLimitStream(
            new MemoryStream([.. validPackets, 0x30, 0xFF, 0xFF, 0x7F]),
            bytes =>
                rejectedLength = bytes);
        await Assert.ThrowsAsync<IOException>(() => oversizedStream.ReadExactlyAsync(new byte[1]).AsTask());
        Assert.Equal((1 << 21) - 1, rejectedLength);
    }
}
