using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Biosignal.Analysis.Events;

/// <summary>
/// A reusable buffer of JSON text. A day of ECG produces over a million numbers, and fixed-precision formatting is
/// several times faster than Utf8JsonWriter's shortest round-trip format.
/// </summary>
internal sealed class JsonBuffer
{
    private const int MaxNumberLength = 32;
    private const int SignificantDigits = 6;
    private const int ShortDigits = 8;

    private static readonly double[] PowersOfTen =
    [
        1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
    ];

    private byte[] bytes = new byte[1024];

    public int Length { get; private set; }

    public ReadOnlySpan<byte> WrittenSpan => bytes.AsSpan(0, Length);

    public static byte[] EncodeKey(string name) => [(byte)'"', .. Escape(name), (byte)'"', (byte)':'];

    /// <summary>
    /// Returns the value that <see cref="WriteNumber"/> writes. <see cref="Math.Round(double, int)"/> is slower, and
    /// differs where scaling rounds <paramref name="value"/> to a midpoint.
    /// </summary>
    public static double Round(double value, int decimals) =>
        Math.Round(value * PowersOfTen[decimals]) / PowersOfTen[decimals];

    public void Clear() => Length = 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public JsonBuffer WriteRaw(ReadOnlySpan<byte> text)
    {
        text.CopyTo(GetSpan(text.Length));
        Length += text.Length;
        return this;
    }

    public JsonBuffer WriteString(string? text)
    {
        if (text is null)
            return WriteRaw("null"u8);

        var destination = GetSpan(text.Length + 2);
        for (int i = 0; i < text.Length; i++)
        {
            if (text[i] is < ' ' or > '~' or '"' or '\\')
                return WriteRaw("\""u8).WriteRaw(Escape(text)).WriteRaw("\""u8);
            destination[i + 1] = (byte)text[i];
        }

        destination[0] = destination[text.Length + 1] = (byte)'"';
        Length += text.Length + 2;
        return this;
    }

    /// <summary>Writes UTC to the millisecond, in ISO 8601.</summary>
    public JsonBuffer WriteTimestamp(DateTimeOffset? time)
    {
        if (time is not { } timestamp)
            return WriteRaw("null"u8);

        const int TimestampLength = 23;
        WriteRaw("\""u8);
        timestamp.UtcDateTime.TryFormat(GetSpan(MaxNumberLength), out _, "O", CultureInfo.InvariantCulture);
        Length += TimestampLength;
        return WriteRaw("Z\""u8);
    }

    /// <summary>
    /// Writes <paramref name="value"/> with at most <paramref name="decimals"/> decimal places, or <c>null</c> if it is
    /// null or not finite.
    /// </summary>
    public JsonBuffer WriteNumber(double? value, int decimals)
    {
        if (value is not { } number || !double.IsFinite(number))
            return WriteRaw("null"u8);

        double scaled = Math.Round(Math.Abs(number) * PowersOfTen[decimals]);
        if (scaled >= PowersOfTen[^1])
            return WriteGeneralFormat(number);

        if (scaled < PowersOfTen[ShortDigits] && decimals < ShortDigits)
            return WriteShortNumber((uint)(long)scaled, decimals, isNegative: number < 0 && scaled > 0);

        ulong digits = (ulong)scaled;
        for (; decimals > 0 && digits % 10 == 0; decimals--)
            digits /= 10;

        int digitCount = decimals + 1;
        while (digitCount < PowersOfTen.Length && digits >= PowersOfTen[digitCount])
            digitCount++;

        var destination = GetSpan(MaxNumberLength);
        destination[0] = (byte)'-';
        int end = digitCount + (decimals > 0 ? 1 : 0) + (number < 0 && digits > 0 ? 1 : 0);
        Length += end;
        for (int i = 0; i < digitCount; i++)
        {
            if (i == decimals && i > 0)
                destination[--end] = (byte)'.';
            (digits, ulong digit) = Math.DivRem(digits, 10);
            destination[--end] = (byte)('0' + digit);
        }

        return this;
    }

    /// <summary>Writes <paramref name="number"/> with six significant digits, at any magnitude.</summary>
    public JsonBuffer WriteSignificantDigits(double number)
    {
        double magnitude = Math.Abs(number);
        int decimals = 0;
        while (decimals < PowersOfTen.Length && magnitude * PowersOfTen[decimals] < PowersOfTen[SignificantDigits - 1])
            decimals++;
        return decimals < PowersOfTen.Length ? WriteNumber(number, decimals)
            : magnitude == 0 ? WriteRaw("0"u8)
            : WriteGeneralFormat(number);
    }

    private static ReadOnlySpan<byte> Escape(string text) =>
        JsonEncodedText.Encode(System.Text.Encoding.UTF8.GetBytes(text), JavaScriptEncoder.Default).EncodedUtf8Bytes;

    // Branchless SWAR conversion: computes all eight digits in parallel, one per byte, the first in the lowest byte.
    private JsonBuffer WriteShortNumber(uint number, int decimals, bool isNegative)
    {
        const ulong AsciiZeros = 0x3030303030303030;
        ulong digitQuads = (number / 10_000) | ((ulong)(number % 10_000) << 32);
        ulong hundreds = ((digitQuads * 10_486) >> 20) & 0x0000007F0000007F;
        ulong digitPairs = hundreds | ((digitQuads - (100 * hundreds)) << 16);
        ulong tens = ((digitPairs * 103) >> 10) & 0x000F000F000F000F;
        ulong digits = tens | ((digitPairs - (10 * tens)) << 8);

        int pointIndex = ShortDigits - decimals;
        int firstDigitIndex = BitOperations.TrailingZeroCount(digits | (1UL << (8 * (pointIndex - 1)))) / 8;
        int end = ShortDigits - (BitOperations.LeadingZeroCount(digits | (1UL << (8 * (pointIndex - 1)))) / 8);
        var destination = GetSpan(MaxNumberLength);
        destination[0] = (byte)'-';
        int offset = isNegative ? 1 : 0;
        BinaryPrimitives.WriteUInt64LittleEndian(destination[offset..], (digits | AsciiZeros) >> (8 * firstDigitIndex));
        offset += pointIndex - firstDigitIndex;
        destination[offset] = (byte)'.';
        BinaryPrimitives.WriteUInt64LittleEndian(
            destination[(offset + 1)..],
            (digits | AsciiZeros) >> (8 * pointIndex));
        Length += offset + (end - pointIndex) + (end > pointIndex ? 1 : 0);
        return this;
    }

    private JsonBuffer WriteGeneralFormat(double number)
    {
        number.TryFormat(GetSpan(MaxNumberLength), out int written, "G6", CultureInfo.InvariantCulture);
        Length += written;
        return this;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> GetSpan(int minLength)
    {
        if (Length + minLength > bytes.Length)
            Array.Resize(ref bytes, 2 * (Length + minLength));
        return bytes.AsSpan(Length);
    }
}
