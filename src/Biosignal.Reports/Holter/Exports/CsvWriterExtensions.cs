using System.Text.RegularExpressions;
using CsvHelper;

namespace Biosignal.Reports.Holter.Exports;

/// <summary>The cell formats of the CSV exports.</summary>
internal static partial class CsvWriterExtensions
{
    /// <summary>Writes <paramref name="value"/>, or an empty cell if it is null or not finite.</summary>
    public static CsvWriter WriteNumber(this CsvWriter csv, double? value, string format)
    {
        csv.WriteField(double.IsFinite(value ?? double.NaN) ? value : null, format);
        return csv;
    }

    public static CsvWriter WriteTime(this CsvWriter csv, DateTimeOffset? time)
    {
        csv.WriteField(time?.UtcDateTime, "yyyy-MM-dd'T'HH:mm:ss.fff'Z'");
        return csv;
    }

    /// <summary>Writes <paramref name="text"/>, escaped to prevent spreadsheet formula injection.</summary>
    public static CsvWriter WriteText(this CsvWriter csv, string? text)
    {
        csv.WriteField(
            FormulaStartRegex().Replace(text ?? "", "'"),
            text.AsSpan().ContainsAny(';', '\t') ? CsvQuoting.Always : CsvQuoting.WhenNeeded);
        return csv;
    }

    // Where the list separator is a semicolon, a spreadsheet starts a new cell after one, quoted or not. CsvInjection
    // checks only a field's first character.
    [GeneratedRegex("""(?<=^|[;\t\r\n])(?=[\s"]*[-=+@\uff1d\uff0b\uff0d\uff20])""")]
    private static partial Regex FormulaStartRegex();
}
