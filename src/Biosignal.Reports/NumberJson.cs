using System.Text.Json;
using System.Text.Json.Serialization;

namespace Biosignal.Reports;

/// <summary>JSON options that write non-finite numbers as null and omit insignificant digits.</summary>
internal static class NumberJson
{
    public static JsonSerializerOptions Compact { get; } = new(JsonSerializerDefaults.Web)
    {
        Converters = { new DoubleConverter(), new SampleConverter() },
    };

    public static JsonSerializerOptions Indented { get; } = new(Compact) { WriteIndented = true, NewLine = "\n" };

    private sealed class DoubleConverter : JsonConverter<double>
    {
        // Microsecond resolution; also enough for a fractional sample rate to locate the last sample of a week.
        private const int Decimals = 6;

        public override double Read(ref Utf8JsonReader reader, Type type, JsonSerializerOptions options) =>
            reader.GetDouble();

        public override void Write(Utf8JsonWriter writer, double value, JsonSerializerOptions options)
        {
            if (double.IsFinite(value))
                writer.WriteNumberValue(Math.Round(value, Decimals));
            else
                writer.WriteNullValue();
        }
    }

    private sealed class SampleConverter : JsonConverter<float>
    {
        public override float Read(ref Utf8JsonReader reader, Type type, JsonSerializerOptions options) =>
            reader.GetSingle();

        public override void Write(Utf8JsonWriter writer, float value, JsonSerializerOptions options)
        {
            if (float.IsFinite(value))
                writer.WriteNumberValue(value);
            else
                writer.WriteNullValue();
        }
    }
}
