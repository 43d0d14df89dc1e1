using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;
using Biosignal.Mqtt;

namespace Biosignal.Monitor.Broker;

/// <summary>Reads the samples of a message that has no header: a number, a list, or JSON with a named field.</summary>
internal sealed class UnframedPayload
{
    // The common AD8232 sketch sends this instead of a sample while an electrode is disconnected.
    private const string LeadOffToken = "!";

    private const int MaxKeysInError = 8;

    // A message is split on only one of these, so that columns or decimal commas in a list are rejected.
    private static readonly char[] Separators = [';', '\n', ','];

    private readonly List<float> samples = [];
    private readonly string[] fields;
    private int leadOffCount;

    private UnframedPayload(string[] fields) => this.fields = fields;

    /// <summary>NaN is a missing sample.</summary>
    public float[] Samples => [.. samples];

    public bool LeadOff => leadOffCount > 0 && leadOffCount == samples.Count;

    /// <summary>Parses a payload. Returns an error message, or null on success.</summary>
    /// <param name="bytes">The message payload.</param>
    /// <param name="fields">Candidate keys for the samples, in priority order. A dot selects a nested property.</param>
    /// <param name="payload">The parsed payload. Invalid if an error is returned.</param>
    public static string? Read(ReadOnlySequence<byte> bytes, string[] fields, out UnframedPayload payload)
    {
        payload = new UnframedPayload(fields);
        if (bytes.Length > SamplePayload.MaxBytes)
            return $"the payload has {bytes.Length} bytes; the limit is {SamplePayload.MaxBytes}";

        // C sketches often include the string's null terminator.
        string text = Encoding.UTF8.GetString(bytes).Trim('\0', '\uFEFF').Trim();
        string? error = text is ['{' or '[' or '"', ..] ? payload.ReadJson(text) : payload.ReadList(text);
        return error
            ?? (payload.samples.Count > SamplePayload.MaxSamples ? SamplePayload.FormatSampleLimitError() : null);
    }

    private static JsonElement? FindProperty(JsonElement json, string path)
    {
        if (json.ValueKind != JsonValueKind.Object)
            return null;

        foreach (var key in json.EnumerateObject())
        {
            if (path.Equals(key.Name, StringComparison.OrdinalIgnoreCase))
                return key.Value;
            if (path.StartsWith($"{key.Name}.", StringComparison.OrdinalIgnoreCase)
                && FindProperty(key.Value, path[(key.Name.Length + 1)..]) is { } nested)
            {
                return nested;
            }
        }

        return null;
    }

    private string? ReadJson(string text)
    {
        try
        {
            using var json = JsonDocument.Parse(text, new JsonDocumentOptions { AllowTrailingCommas = true });
            return ReadValue(json.RootElement, isInList: false);
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            // InvalidOperationException is thrown for a string with an unpaired surrogate.
            return "the payload is not valid JSON";
        }
    }

    private string? ReadValue(JsonElement json, bool isInList) => json.ValueKind switch
    {
        JsonValueKind.Object => ReadField(json),
        JsonValueKind.Array when isInList => "the payload has a nested array, but a topic carries one signal",
        JsonValueKind.Array => json.EnumerateArray()
            .Select(item => ReadValue(item, isInList: true))
            .FirstOrDefault(error => error is not null),
        JsonValueKind.String when isInList => ReadSample(json.GetString()!.Trim()),
        JsonValueKind.String => ReadList(json.GetString()!.Trim()),
        _ => ReadSample(json.GetRawText()),
    };

    private string? ReadField(JsonElement json)
    {
        if (fields.Select(field => FindProperty(json, field)).FirstOrDefault(found => found is not null) is { } value)
            return ReadValue(value, isInList: false);

        var keys = json.EnumerateObject().Take(MaxKeysInError).Select(key => Names.Quote(key.Name));
        return $"the payload has no field {Names.Quote(fields[0])}; specify the field with --channel, or Channel in "
            + $"the settings. Its fields are {string.Join(", ", keys)}";
    }

    private string? ReadList(string text)
    {
        char separator = Array.Find(Separators, text.Contains);
        string[] tokens = separator == default
            ? text.Split([' ', '\t', '\r'], StringSplitOptions.RemoveEmptyEntries)
            : text.TrimEnd(separator).Split(separator, StringSplitOptions.TrimEntries);
        return tokens.Select(ReadSample).FirstOrDefault(error => error is not null);
    }

    private string? ReadSample(string token)
    {
        if (token == LeadOffToken)
            leadOffCount++;

        if (token is "" or "null" or LeadOffToken)
            samples.Add(float.NaN);
        else if (float.TryParse(token, NumberStyles.Float, CultureInfo.InvariantCulture, out float sample))
            samples.Add(sample);
        else
            return $"{Names.Quote(token)} is not a number";
        return null;
    }
}
