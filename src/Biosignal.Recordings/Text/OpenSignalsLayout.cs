using System.Text.Json;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Rows;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>
/// Parses OpenSignals files: a JSON header line that describes each device, then columns of ADC counts.
/// </summary>
internal static class OpenSignalsLayout
{
    // From the BITalino ECG and EEG sensor data sheets: a 3.3 V ADC range divided by the sensor gain.
    private const double BitalinoEcgRangeMv = 3300.0 / 1100;
    private const double BitalinoEegRangeUv = 3.3e6 / 41_782;
    private const double BitalinoEcgHighPassHz = 0.5;

    public static TextLayout? TryDetect(TextTable table, SignalKind? requestedKind)
    {
        string? line = Array.Find(table.PreambleLines, line => line.TrimStart('#', ' ').StartsWith('{')
            && line.Contains("\"sampling rate\"", StringComparison.Ordinal));
        return line is null ? null : Parse(table, line, requestedKind);
    }

    private static TextLayout Parse(TextTable table, string line, SignalKind? requestedKind)
    {
        try
        {
            using var json = JsonDocument.Parse(line.AsMemory(line.IndexOf('{', StringComparison.Ordinal)));
            var devices = json.RootElement.EnumerateObject().Select(device => device.Value).ToList();
            var samples = new List<SampleColumn>();
            int firstColumn = 0;
            foreach (var device in devices)
            {
                samples.AddRange(CreateSampleColumns(device, table.Columns.Skip(firstColumn).ToArray(), requestedKind));
                firstColumn += device.GetProperty("column").GetArrayLength();
            }

            if (samples.Count == 0)
                throw new InputException("no channel in the OpenSignals header matches a data column.");
            bool hasTime = TimestampParser.TryParse(
                $"{GetString(devices[0], "date")} {GetString(devices[0], "time")}",
                out double seconds,
                out bool hasDate);
            return new TextLayout("OpenSignals", [.. samples])
            {
                CounterColumn = SampleCounter.TryDetect(table.Columns[0].FirstValues) is null ? null : table.Columns[0],
                RateHz = devices[0].GetProperty("sampling rate").GetDouble(),
                Start = hasTime && hasDate ? TimestampParser.FromUnixSeconds(seconds) : null,
            };
        }
        catch (Exception e)
            when (e is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InputException(
                "invalid OpenSignals header: expected JSON with a number 'sampling rate' and an array 'column' "
                + "for each device.",
                e);
        }
    }

    private static IEnumerable<SampleColumn> CreateSampleColumns(
        JsonElement device,
        TextColumn[] columns,
        SignalKind? requestedKind)
    {
        string[] names = GetStringArray(device, "column");
        string[] sensors = GetStringArray(device, "sensor");
        string[] resolutions = GetStringArray(device, "resolution");
        int[] analogIndexes =
        [
            .. Enumerable
                .Range(0, names.Length)
                .Where(i => names[i] is not ("nSeq" or "DI" or ['I' or 'O', >= '1' and <= '4'])),
        ];
        bool isConverted = GetString(device, "convertedValues") == "1";
        bool isBitalino = GetString(device, "device").StartsWith("bitalino", StringComparison.OrdinalIgnoreCase);
        foreach (var (i, position) in analogIndexes.Index().Where(entry => entry.Item < columns.Length))
        {
            string sensor = sensors.ElementAtOrDefault(i) ?? "";
            var kind = ChannelNames.InferKind(sensor);
            string name = kind is null ? names[position] : $"{sensor} {names[position]}";

            // RAW is an input with an unspecified sensor, so the kind option determines the gain.
            if (!isConverted && sensor.Equals("RAW", StringComparison.OrdinalIgnoreCase))
                kind = requestedKind;

            // Some versions list a resolution for every column, others only for the analog columns.
            long? resolution = FileText.ParseInteger(
                resolutions.ElementAtOrDefault(resolutions.Length == names.Length ? position : i));
            bool isScalable = !isConverted && isBitalino && resolution is > 0 and <= 24;
            string unit =
                kind is not (SignalKind.Ecg or SignalKind.Eeg) || !(isScalable || isConverted) ? "counts"
                : kind == SignalKind.Ecg ? "mV"
                : "uV";
            var column = new SampleColumn(
                columns[position],
                ChannelNames.CreateSignal(name, unit, double.NaN, SignalKind.Other)
                    .WithHighPass(isBitalino && kind == SignalKind.Ecg ? BitalinoEcgHighPassHz : null));
            double levelCount = Math.Pow(2, resolution ?? 0);
            yield return isScalable && unit != "counts"
                ? column with
                {
                    Offset = -levelCount / 2,
                    Gain = (kind == SignalKind.Ecg ? BitalinoEcgRangeMv : BitalinoEegRangeUv) / levelCount,
                }
                : column;
        }
    }

    private static string GetString(JsonElement device, string key) =>
        device.TryGetProperty(key, out var value) ? value.ToString() : "";

    private static string[] GetStringArray(JsonElement device, string key) =>
        device.TryGetProperty(key, out var list) && list.ValueKind == JsonValueKind.Array
            ? [.. list.EnumerateArray().Select(item => item.ToString())]
            : [];
}
