using System.Buffers;
using Biosignal.Signals;
using MQTTnet;

namespace Biosignal.Mqtt;

/// <summary>
/// A parsed samples message. The samples are in a thread-local buffer, valid until the thread's next read.
/// </summary>
internal readonly record struct SamplePayload(
    SignalKind Kind,
    double RateHz,
    SignalUnit Unit,
    long Index,
    ReadOnlyMemory<float> Samples,
    bool LeadOff,
    double? HighPassHz = null)
{
    public const int Version = 1;
    public const int MaxBytes = 256 * 1024;
    public const int MaxSamples = 32_768;
    public const double MaxRateHz = 2000;
    public const int MaxChannels = 64;

    /// <summary>
    /// Well above the payload limit, so that an oversized payload is rejected with a specific error instead of a
    /// disconnect.
    /// </summary>
    public const int MaxPacketBytes = 4 * MaxBytes;

    // Every index up to this value is exactly representable as a JSON number.
    private const long MaxIndex = 1L << 53;

    // Above any ADC's range; a larger value is corrupt and would make the filters ring for minutes.
    private const float MaxSampleMagnitude = 1L << 32;

    [ThreadStatic]
    private static float[]? buffer;

    public static string? Read(MqttApplicationMessage message, out SamplePayload payload) =>
        Read(message.Payload.IsSingleSegment ? message.Payload.FirstSpan : message.Payload.ToArray(), out payload);

    /// <summary>Parses the JSON or binary format. Returns an error message, or null on success.</summary>
    public static string? Read(ReadOnlySpan<byte> bytes, out SamplePayload payload)
    {
        payload = default;
        if (bytes.Length > MaxBytes)
            return $"the payload has {bytes.Length} bytes, and the limit is {MaxBytes}";

        buffer ??= new float[MaxSamples];
        if ((
                bytes is [BinarySamples.Magic, ..]
                    ? BinarySamples.Read(bytes, buffer, out payload)
                    : JsonSamples.Read(bytes, buffer, out payload)) is
            { } error)
        {
            return error;
        }

        foreach (ref float sample in buffer.AsSpan(0, payload.Samples.Length))
            sample = Math.Abs(sample) <= MaxSampleMagnitude ? sample : float.NaN;
        return payload.Index is < 0 or > MaxIndex
            ? $"index must be from 0 to 2^53; found {payload.Index}"
            : GetRateError(payload.Kind, payload.RateHz);
    }

    public static string? GetRateError(SignalKind kind, double rateHz)
    {
        double minRateHz = SignalKindInfo.Get(kind).MinStreamRateHz;
        return rateHz >= minRateHz && rateHz <= MaxRateHz
            ? null
            : $"the {SignalNames.GetName(kind)} rate must be from {minRateHz} to {MaxRateHz} Hz; found {rateHz} Hz";
    }

    public static string FormatSampleLimitError() => $"the payload has over {MaxSamples} samples";

    public static string FormatVersionError(double version) =>
        $"unsupported payload version {version}; expected {Version}";

    /// <summary>Converts the payload to a block, reusing <paramref name="existing"/> if its format matches.</summary>
    public SampleBlock ToBlock(ReadOnlySpan<char> channelName, Channel? existing)
    {
        var channel =
            existing is not null && MatchesChannel(existing)
                ? existing
                : new Channel(channelName.ToString(), Kind, RateHz, Unit) { HighPassHz = HighPassHz };
        return new SampleBlock(channel, Index, Samples) { LeadOff = LeadOff };
    }

    public bool MatchesChannel(Channel channel) =>
        channel.Kind == Kind && channel.RateHz == RateHz && channel.Unit == Unit && channel.HighPassHz == HighPassHz;
}
