using System.Globalization;
using System.Text.RegularExpressions;
using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices.Protocols.Frames;

/// <summary>The parsed frame layout of a profile. Matches, reads and writes frames.</summary>
internal sealed partial class FrameFormat
{
    private const int MaxFrameBytes = 512;

    private readonly List<(byte Value, byte Mask)> pattern = [];
    private readonly FrameChecksum? checksum;
    private readonly bool isSigned;
    private readonly bool isBigEndian;

    public FrameFormat(DeviceProfile profile)
    {
        var layout = profile.Frame ?? throw new InputException("'frame' is missing.");
        foreach (string token in layout.Pattern.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            AddToPattern(token);
        ProfileRules.Require(
            Length <= MaxFrameBytes,
            $"the frame length must be at most {MaxFrameBytes} bytes; found {Length}.");
        ProfileRules.Require(
            pattern.Any(expected => expected.Mask != 0),
            $"pattern '{layout.Pattern}' requires at least one fixed digit for frame synchronisation.");

        var sampleTypeMatch = SampleTypeRegex().Match(layout.Sample);
        ProfileRules.Require(
            sampleTypeMatch.Success,
            $"sample '{layout.Sample}' is not u8, i8, or a type such as u16be, i24be or i32le.");
        isSigned = layout.Sample[0] == 'i';
        SampleBytes = int.Parse(sampleTypeMatch.Groups["bits"].Value, CultureInfo.InvariantCulture) / 8;
        isBigEndian = layout.Sample.EndsWith("be", StringComparison.Ordinal);
        checksum = layout.Checksum;
        ProfileRules.Require(
            checksum is null || Enum.IsDefined(checksum.Kind),
            $"checksum 'kind' must be sum or xor; found {checksum?.Kind}.");
        ProfileRules.Require(
            checksum is null || (checksum.From >= 0 && checksum.From < checksum.At),
            $"checksum 'from' must be at least 0 and less than 'at' ({checksum?.At}); found {checksum?.From}.");
    }

    public int Length => pattern.Count;

    public int SampleBytes { get; }

    public bool IsMatch(ReadOnlySpan<byte> frame)
    {
        for (int i = 0; i < pattern.Count; i++)
        {
            if ((frame[i] & pattern[i].Mask) != pattern[i].Value)
                return false;
        }

        return checksum is null || frame[checksum.At] == ComputeChecksum(frame, checksum);
    }

    public long ReadSample(ReadOnlySpan<byte> frame, int offset)
    {
        long value = 0;
        for (int i = 0; i < SampleBytes; i++)
            value |= (long)frame[offset + GetByteOffset(i)] << (8 * i);
        int unusedBits = 64 - (8 * SampleBytes);
        return isSigned ? value << unusedBits >> unusedBits : value;
    }

    public byte[] CreateFrame() => [.. pattern.Select(expected => expected.Value)];

    public void WriteSample(Span<byte> frame, int offset, int adcCount)
    {
        for (int i = 0; i < SampleBytes; i++)
            frame[offset + GetByteOffset(i)] = (byte)(adcCount >> (8 * i));
    }

    public void WriteChecksum(Span<byte> frame)
    {
        if (checksum is not null)
            frame[checksum.At] = ComputeChecksum(frame, checksum);
    }

    private static byte ComputeChecksum(ReadOnlySpan<byte> frame, FrameChecksum checksum)
    {
        int sum = 0;
        foreach (byte value in frame[checksum.From..checksum.At])
            sum = checksum.Kind == ChecksumKind.Xor ? sum ^ value : sum + value;
        return (byte)sum;
    }

    [GeneratedRegex(@"^(?<digits>[0-9A-Fa-f?]{2})(\*(?<times>[0-9]{1,3}))?$")]
    private static partial Regex PatternTokenRegex();

    [GeneratedRegex("^[ui]((?<bits>8)|(?<bits>16|24|32)(be|le))$")]
    private static partial Regex SampleTypeRegex();

    private int GetByteOffset(int significance) => isBigEndian ? SampleBytes - 1 - significance : significance;

    private void AddToPattern(string token)
    {
        var match = PatternTokenRegex().Match(token);
        ProfileRules.Require(match.Success, $"invalid pattern token '{token}'; expected e.g. A5, C?, ?? or ??*6.");
        string digits = match.Groups["digits"].Value;
        byte value = Convert.ToByte(digits.Replace('?', '0'), 16);
        byte mask = (byte)((digits[0] == '?' ? 0 : 0xF0) | (digits[1] == '?' ? 0 : 0x0F));
        int repeatCount = match.Groups["times"].Success
            ? int.Parse(match.Groups["times"].Value, CultureInfo.InvariantCulture)
            : 1;
        pattern.AddRange(Enumerable.Repeat((value, mask), repeatCount));
    }
}
