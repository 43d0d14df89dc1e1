using System.Globalization;
using System.Text.Json;
using Biosignal.Learning.Contracts;

namespace Biosignal.Learning.Json;

/// <summary>
/// Reads and writes the properties of a model file. A missing or invalid property throws a <see cref="JsonException"/>
/// that names it.
/// </summary>
internal static class ModelJson
{
    /// <summary>
    /// The maximum number of features, classes or units per layer; inference allocates these vectors on the stack.
    /// </summary>
    public const int MaxDimension = 4096;

    public static void Require(bool condition, string propertyName)
    {
        if (!condition)
            throw new JsonException($"property '{propertyName}' has an invalid type, length or value");
    }

    public static JsonElement GetRequiredProperty(this JsonElement json, string propertyName, JsonValueKind kind)
    {
        JsonElement property = default;
        if (json.ValueKind != JsonValueKind.Object
            || !json.TryGetProperty(propertyName, out property)
            || property.ValueKind != kind)
        {
            throw new JsonException($"property '{propertyName}' must be of kind {kind}; found {property.ValueKind}");
        }
        return property;
    }

    public static JsonElement GetObject(this JsonElement json, string propertyName) =>
        json.GetRequiredProperty(propertyName, JsonValueKind.Object);

    public static string ReadString(this JsonElement json, string propertyName) =>
        json.GetRequiredProperty(propertyName, JsonValueKind.String).GetString()!;

    public static float ReadNumber(this JsonElement json, string propertyName) =>
        ToNumber(json.GetRequiredProperty(propertyName, JsonValueKind.Number), propertyName);

    public static int ReadInteger(this JsonElement json, string propertyName)
    {
        Require(json.GetRequiredProperty(propertyName, JsonValueKind.Number).TryGetInt32(out int value), propertyName);
        return value;
    }

    public static JsonElement.ArrayEnumerator EnumerateItems(this JsonElement json, string propertyName) =>
        json.GetRequiredProperty(propertyName, JsonValueKind.Array).EnumerateArray();

    /// <summary>Reads a non-empty array of unique strings.</summary>
    public static string[] ReadNames(this JsonElement json, string propertyName)
    {
        var names = new List<string>();
        var uniqueNames = new HashSet<string>();
        foreach (var item in json.EnumerateItems(propertyName))
        {
            Require(item.ValueKind == JsonValueKind.String && uniqueNames.Add(item.GetString()!), propertyName);
            names.Add(item.GetString()!);
        }

        Require(names.Count is > 0 and <= MaxDimension, propertyName);
        return [.. names];
    }

    public static float[] ReadNumbers(this JsonElement json, string propertyName, int? expectedLength = null) =>
        ToNumbers(json.GetRequiredProperty(propertyName, JsonValueKind.Array), propertyName, expectedLength);

    /// <summary>Reads an array of integers in [<paramref name="min"/>, <paramref name="exclusiveMax"/>).</summary>
    public static int[] ReadIntegers(
        this JsonElement json,
        string propertyName,
        int min,
        int exclusiveMax,
        int? expectedLength = null)
    {
        float[] numbers = json.ReadNumbers(propertyName, expectedLength);
        int[] integers = new int[numbers.Length];
        for (int i = 0; i < numbers.Length; i++)
        {
            integers[i] = (int)numbers[i];
            Require(integers[i] == numbers[i] && integers[i] >= min && integers[i] < exclusiveMax, propertyName);
        }

        return integers;
    }

    public static float[][] ReadMatrix(
        this JsonElement json,
        string propertyName,
        int columnCount,
        int? expectedRowCount = null)
    {
        var rows = new List<float[]>();
        foreach (var row in json.EnumerateItems(propertyName))
            rows.Add(ToNumbers(row, propertyName, columnCount));
        Require(rows.Count > 0 && rows.Count == (expectedRowCount ?? rows.Count), propertyName);
        return [.. rows];
    }

    public static void WriteNumbers(this Utf8JsonWriter json, string propertyName, ReadOnlySpan<float> numbers)
    {
        json.WritePropertyName(propertyName);
        json.WriteRawValue(FormatInlineArray(numbers.ToArray()));
    }

    public static void WriteIntegers(this Utf8JsonWriter json, string propertyName, IEnumerable<int> integers) =>
        json.WriteNumbers(propertyName, [.. integers.Select(integer => (float)integer)]);

    public static void WriteMatrix(this Utf8JsonWriter json, string propertyName, IEnumerable<float[]> rows)
    {
        string indent = "\n" + new string(' ', 2 * json.CurrentDepth);
        json.WritePropertyName(propertyName);
        json.WriteRawValue($"[{string.Join(',', rows.Select(row => $"{indent}  {FormatInlineArray(row)}"))}{indent}]");
    }

    public static void WriteNames(this Utf8JsonWriter json, string propertyName, IEnumerable<string> names)
    {
        json.WriteStartArray(propertyName);
        foreach (string item in names)
            json.WriteStringValue(item);
        json.WriteEndArray();
    }

    public static void WriteObjects<T>(
        this Utf8JsonWriter json,
        string propertyName,
        IEnumerable<T> items,
        Action<T> writeProperties)
    {
        json.WriteStartArray(propertyName);
        foreach (var item in items)
        {
            json.WriteStartObject();
            writeProperties(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    public static void WriteObject(
        this Utf8JsonWriter json,
        string propertyName,
        Action<Utf8JsonWriter> writeProperties)
    {
        json.WriteStartObject(propertyName);
        writeProperties(json);
        json.WriteEndObject();
    }

    public static void WriteClassifier(this Utf8JsonWriter json, IClassifier classifier)
    {
        json.WriteString("kind", classifier.Kind);
        classifier.WriteJson(json);
    }

    private static string FormatInlineArray(float[] numbers) =>
        $"[{string.Join(',', numbers.Select(number => number.ToString(CultureInfo.InvariantCulture)))}]";

    private static float ToNumber(JsonElement json, string propertyName)
    {
        float number = float.NaN;
        Require(
            json.ValueKind == JsonValueKind.Number && json.TryGetSingle(out number) && float.IsFinite(number),
            propertyName);
        return number;
    }

    private static float[] ToNumbers(JsonElement json, string propertyName, int? expectedLength)
    {
        Require(
            json.ValueKind == JsonValueKind.Array
                && (expectedLength is null || json.GetArrayLength() == expectedLength),
            propertyName);
        float[] numbers = new float[json.GetArrayLength()];
        int i = 0;
        foreach (var item in json.EnumerateArray())
            numbers[i++] = ToNumber(item, propertyName);
        return numbers;
    }
}
