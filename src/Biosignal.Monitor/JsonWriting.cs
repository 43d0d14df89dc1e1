using System.Buffers;
using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Biosignal.Monitor;

/// <summary>Writes JSON whose numbers and timestamps have the same formats as in events.</summary>
internal static class JsonWriting
{
    private static readonly JsonWriterOptions Options = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static byte[] Serialize(Action<Utf8JsonWriter> writeValue)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, Options))
            writeValue(json);
        return buffer.WrittenSpan.ToArray();
    }

    public static byte[] SerializeObject(Action<Utf8JsonWriter> writeProperties) =>
        Serialize(json => json.WriteObject(writeProperties, static (json, write) => write(json)));

    /// <summary>Writes a property name, and returns <paramref name="json"/> for writing its value.</summary>
    public static Utf8JsonWriter WriteKey(this Utf8JsonWriter json, string name)
    {
        json.WritePropertyName(name);
        return json;
    }

    /// <summary>Writes an object with the properties of <paramref name="item"/>, or null.</summary>
    public static void WriteObject<T>(this Utf8JsonWriter json, T? item, Action<Utf8JsonWriter, T> writeProperties)
    {
        if (item is null)
        {
            json.WriteNullValue();
            return;
        }

        json.WriteStartObject();
        writeProperties(json, item);
        json.WriteEndObject();
    }

    public static void WriteArray<T>(
        this Utf8JsonWriter json,
        IEnumerable<T> items,
        Action<Utf8JsonWriter, T> writeValue)
    {
        json.WriteStartArray();
        foreach (var item in items)
            writeValue(json, item);
        json.WriteEndArray();
    }

    public static void WriteObjects<T>(
        this Utf8JsonWriter json,
        IEnumerable<T> items,
        Action<Utf8JsonWriter, T> writeProperties) =>
        json.WriteArray(items, (json, item) => json.WriteObject(item, writeProperties));

    /// <summary>Writes <paramref name="value"/> rounded, or null if it is null or not finite.</summary>
    public static void WriteRounded(this Utf8JsonWriter json, double? value, int decimals)
    {
        // Adding 0 converts −0 to 0.
        if (value is { } number && double.IsFinite(number))
            json.WriteNumberValue(Math.Round(number, decimals) + 0.0);
        else
            json.WriteNullValue();
    }

    public static void WriteTimestamp(this Utf8JsonWriter json, string name, DateTimeOffset? time) =>
        json.WriteString(name, time?.UtcDateTime.ToString("yyyy-MM-ddTHH:mm:ss.fffZ", CultureInfo.InvariantCulture));
}
