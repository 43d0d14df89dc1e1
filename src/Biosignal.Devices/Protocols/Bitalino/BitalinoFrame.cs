using System.Buffers.Binary;

namespace Biosignal.Devices.Protocols.Bitalino;

/// <summary>
/// A frame is one little-endian integer. From the most significant bit: a 4-bit sequence number, a 4-bit CRC, 4 digital
/// pins, then one slot per enabled input: 10 bits for the first four, 6 bits for the others.
/// </summary>
internal static class BitalinoFrame
{
    public const int SequenceModulus = 16;

    private const int HeaderBits = 12;
    private const int WideSlotCount = 4;
    private const int WideBits = 10;
    private const int NarrowBits = 6;

    public static int GetLength(int slotCount) => (GetBitOffset(slotCount) + 7) / 8;

    public static int GetSequenceNumber(ReadOnlySpan<byte> frame) => frame[^1] >> 4;

    public static bool IsValid(ReadOnlySpan<byte> frame) => ComputeCrc(frame) == (frame[^1] & 0x0F);

    /// <summary>Returns the ADC count in <paramref name="slot"/>, scaled to 10 bits.</summary>
    public static int ReadSlot(ReadOnlySpan<byte> frame, int slot)
    {
        Span<byte> word = stackalloc byte[sizeof(ulong)];
        frame.CopyTo(word[^frame.Length..]);
        return (int)(BinaryPrimitives.ReadUInt64LittleEndian(word) << GetBitOffset(slot)
            >> (64 - GetSlotBitWidth(slot)))
            << (WideBits - GetSlotBitWidth(slot));
    }

    /// <summary>Writes a frame with the same count in each slot.</summary>
    public static void Write(int sequenceNumber, int slotCount, int adcCount, Stream stream)
    {
        ulong bits = (ulong)sequenceNumber << 60;
        for (int slot = 0; slot < slotCount; slot++)
            bits |= (ulong)(adcCount >> (WideBits - GetSlotBitWidth(slot))) << (64 - GetBitOffset(slot + 1));

        Span<byte> word = stackalloc byte[sizeof(ulong)];
        BinaryPrimitives.WriteUInt64LittleEndian(word, bits);
        var frame = word[^GetLength(slotCount)..];
        frame[^1] |= (byte)ComputeCrc(frame);
        stream.Write(frame);
    }

    private static int GetSlotBitWidth(int slot) => slot < WideSlotCount ? WideBits : NarrowBits;

    private static int GetBitOffset(int slot) =>
        HeaderBits + (Math.Min(slot, WideSlotCount) * WideBits) + (Math.Max(slot - WideSlotCount, 0) * NarrowBits);

    /// <summary>Returns the remainder of the frame, with its CRC bits zeroed, modulo x⁴ + x + 1.</summary>
    private static int ComputeCrc(ReadOnlySpan<byte> frame)
    {
        const int Polynomial = 0b1_0011;
        int remainder = 0;
        for (int i = 0; i < frame.Length; i++)
        {
            int value = i == frame.Length - 1 ? frame[i] & 0xF0 : frame[i];
            for (int bit = 7; bit >= 0; bit--)
            {
                remainder = (remainder << 1) | ((value >> bit) & 1);
                if (remainder > 0x0F)
                    remainder ^= Polynomial;
            }
        }

        return remainder;
    }
}
