using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.ThinkGear;

internal sealed class ThinkGearBoard(DeviceProfile profile) : EmulatedBoard(profile)
{
    // The contact value ranges from 0 to this; which end means good contact depends on the board.
    private const byte MaxContactValue = 200;

    private long sampleCount;

    public override void WriteSample(int adcCount, bool leadOff, Stream stream)
    {
        bool isStartOfSecond = sampleCount++ % (int)RateHz == 0;
        if (isStartOfSecond && Profile.LeadOff?.Contact is { } leadOffContactValue)
        {
            WritePacket(
                [
                    ThinkGearProtocol.ContactCode,
                    leadOff ? leadOffContactValue : (byte)(MaxContactValue - leadOffContactValue),
                ],
                stream);
        }

        WritePacket([ThinkGearProtocol.RawCode, sizeof(short), (byte)(adcCount >> 8), (byte)adcCount], stream);
    }

    private static void WritePacket(ReadOnlySpan<byte> payload, Stream stream) =>
        stream.Write([
            ThinkGearProtocol.SyncByte,
            ThinkGearProtocol.SyncByte,
            (byte)payload.Length,
            .. payload,
            ThinkGearProtocol.ComputeChecksum(payload),
        ]);
}
