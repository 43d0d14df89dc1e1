using System.Buffers.Binary;
using Biosignal.Devices.Decoding;

namespace Biosignal.Devices.Protocols.ThinkGear;

/// <param name="leadOffContactValue">
/// The contact value that indicates lead-off; it differs between the TGAM and the BMD101.
/// </param>
/// <param name="sink">Receives the samples.</param>
internal sealed class ThinkGearDecoder(byte? leadOffContactValue, ISampleSink sink) : WireDecoder
{
    private const int HeaderBytes = 3;
    private const int RawPacketBytes = 8;
    private const byte ExtendedCodePrefix = 0x55;
    private const byte FirstCodeWithLength = 0x80;

    private bool hasStarted;
    private bool isLeadOff;
    private long skippedBytes;

    protected override int DecodeNext(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < HeaderBytes)
            return 0;
        if (bytes
            is [
                ThinkGearProtocol.SyncByte,
                ThinkGearProtocol.SyncByte,
                < ThinkGearProtocol.SyncByte and byte length,
                .. var remaining,
            ])
        {
            if (remaining.Length <= length)
                return 0;
            if (remaining[length] == ThinkGearProtocol.ComputeChecksum(remaining[..length]))
            {
                // Without a counter, losses are estimated from the skipped bytes. An extra sync byte is not a loss.
                if (hasStarted && skippedBytes >= RawPacketBytes / 2)
                    sink.SkipLostSamples((int)((skippedBytes + (RawPacketBytes / 2)) / RawPacketBytes));
                skippedBytes = 0;
                ReadRows(remaining[..length]);
                return HeaderBytes + length + 1;
            }
        }

        skippedBytes++;
        return 1;
    }

    private void ReadRows(ReadOnlySpan<byte> rows)
    {
        while (rows.IndexOfAnyExcept(ExtendedCodePrefix) is >= 0 and int prefixCount
            && rows[prefixCount..] is [byte code, byte secondByte, ..])
        {
            var (start, length) =
                code >= FirstCodeWithLength ? (prefixCount + 2, (int)secondByte) : (prefixCount + 1, 1);
            if (start + length > rows.Length)
                return;

            if (prefixCount == 0 && code == ThinkGearProtocol.ContactCode)
                isLeadOff = secondByte == leadOffContactValue;
            if (prefixCount == 0 && code == ThinkGearProtocol.RawCode && length == sizeof(short))
            {
                hasStarted = true;
                sink.AddSample([BinaryPrimitives.ReadInt16BigEndian(rows[start..])], isLeadOff);
            }

            rows = rows[(start + length)..];
        }
    }
}
