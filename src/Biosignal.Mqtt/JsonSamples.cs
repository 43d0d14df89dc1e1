using System.Buffers;
using System.Text;
using System.Text.Json;
using Biosignal.Signals;

namespace Biosignal.Mqtt;

/// <summary>The JSON format of a samples message.</summary>
internal static class JsonSamples
{
    public static byte[] Write(in SampleBlock block)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(bytes);
        json.WriteStartObject();
        json.WriteString("kind"u8, SignalNames.GetName(block.Channel.Kind));
        json.WriteNumber("rate"u8, block.Channel.RateHz);
        json.WriteString("unit"u8, SignalNames.GetName(block.Channel.Unit));
        json.WriteNumber("index"u8, block.Index);
        if (block.Channel.HighPassHz is { } highPassHz)
            json.WriteNumber("highPassHz"u8, highPassHz);
        if (block.LeadOff)
            json.WriteBoolean("leadOff"u8, true);
        json.WriteStartArray("samples"u8);
        foreach (float sample in block.Samples.Span)
        {
            if (float.IsFinite(sample))
                json.WriteNumberValue(sample);
            else
                json.WriteNullValue();
        }

        json.WriteEndArray();
        json.WriteEndObject();
        json.Flush();
        return bytes.WrittenSpan.ToArray();
    }

    public static string? Read(ReadOnlySpan<byte> bytes, float[] buffer, out SamplePayload payload)
    {
        payload = default;
        try
        {
            // Trailing commas are allowed: firmware often prints a comma after every sample.
            var json = new Utf8JsonReader(
                bytes.StartsWith(Encoding.UTF8.Preamble) ? bytes[3..] : bytes,
                new JsonReaderOptions { AllowTrailingCommas = true });
            return json.Read() && json.TokenType == JsonTokenType.StartObject
                ? ReadFields(ref json, buffer, out payload)
                : "the payload is not a JSON object";
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            return "the payload is neither valid JSON nor the binary format";
        }
    }

    private static string? ReadFields(ref Utf8JsonReader json, float[] buffer, out SamplePayload payload)
    {
        payload = default;
        SignalKind? kind = null;
        SignalUnit? unit = SignalUnit.Counts;
        double rateHz = double.NaN;
        double index = double.NaN;
        int count = -1;
        bool leadOff = false;
        double? highPassHz = null;
        while (json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            var key = json.ValueSpan;
            json.Read();
            if (Ascii.EqualsIgnoreCase(key, "samples"u8))
            {
                count = ReadSamples(ref json, buffer);
            }
            else if (Ascii.EqualsIgnoreCase(key, "index"u8))
            {
                index = ReadNumber(ref json);
            }
            else if (Ascii.EqualsIgnoreCase(key, "rate"u8))
            {
                rateHz = ReadNumber(ref json);
            }
            else if (Ascii.EqualsIgnoreCase(key, "kind"u8))
            {
                kind =
                    json.ValueSpan.SequenceEqual("ecg"u8)
                        ? SignalKind.Ecg
                        : SignalNames.ParseKind(ReadString(ref json));
            }
            else if (Ascii.EqualsIgnoreCase(key, "unit"u8))
            {
                unit = json.ValueSpan.SequenceEqual("mV"u8) ? SignalUnit.Millivolts
                    : json.ValueSpan.SequenceEqual("uV"u8) ? SignalUnit.Microvolts
                    : SignalNames.ParseUnit(ReadString(ref json));
            }
            else if (Ascii.EqualsIgnoreCase(key, "leadOff"u8))
            {
                leadOff = json.TokenType == JsonTokenType.True || ReadNumber(ref json) > 0;
            }
            else if (Ascii.EqualsIgnoreCase(key, "highPassHz"u8))
            {
                highPassHz = ReadNumber(ref json) is > 0 and var cutoffHz ? cutoffHz : null;
            }
            else if (Ascii.EqualsIgnoreCase(key, "version"u8) && ReadNumber(ref json) != SamplePayload.Version)
            {
                return SamplePayload.FormatVersionError(ReadNumber(ref json));
            }

            if (count > buffer.Length)
                return SamplePayload.FormatSampleLimitError();
            json.Skip();
        }

        if (json.CurrentDepth > 0 || json.TokenType != JsonTokenType.EndObject || count < 0)
            return "\"samples\" is required and must be an array of numbers and nulls";
        if (json.Read())
            return "the payload contains more than one JSON object";
        if (kind is null)
            return "\"kind\" is required and must be ecg, eeg, rr or other";
        if (unit is null)
            return "\"unit\" must be mV, uV, V or counts";
        if (double.IsNaN(rateHz))
            return "\"rate\" is required and must be a number, in Hz";
        if (!double.IsInteger(index))
            return "\"index\" is required and must be the integer index of the first sample";

        var samples = buffer.AsMemory(0, count);
        payload = new SamplePayload(kind.Value, rateHz, unit.Value, (long)index, samples, leadOff, highPassHz);
        return null;
    }

    /// <summary>Reads the samples array into <paramref name="buffer"/>.</summary>
    /// <returns>
    /// The sample count, the buffer length + 1 on overflow, or −1 if it is not an array of numbers and nulls.
    /// </returns>
    private static int ReadSamples(ref Utf8JsonReader json, float[] buffer)
    {
        if (json.TokenType != JsonTokenType.StartArray)
            return -1;

        int count = 0;
        for (; json.Read() && json.TokenType is JsonTokenType.Number or JsonTokenType.Null; count++)
        {
            if (count == buffer.Length)
                return count + 1;
            buffer[count] =
                json.TokenType == JsonTokenType.Number && json.TryGetSingle(out float sample) ? sample : float.NaN;
        }

        return json.TokenType == JsonTokenType.EndArray ? count : -1;
    }

    private static double ReadNumber(ref Utf8JsonReader json) =>
        json.TokenType == JsonTokenType.Number && json.TryGetDouble(out double number) ? number : double.NaN;

    private static string? ReadString(ref Utf8JsonReader json) =>
        json.TokenType == JsonTokenType.String ? json.GetString() : null;
}
