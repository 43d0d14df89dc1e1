using System.Text;

namespace Biosignal.Recordings.Tests.Edf;

/// <summary>
/// Builds EDF files field by field, independently of the production writer, to reproduce other programs' defects.
/// </summary>
internal sealed record EdfFileBuilder(params EdfFileBuilder.Signal[] Signals)
{
    public static readonly Signal AnnotationSignal = new("EDF Annotations", "", 20);

    public string Dialect { get; init; } = "";

    public string RecordSeconds { get; init; } = "1";

    public string? RecordCount { get; init; }

    public string Identification { get; init; } = "";

    public static byte[] EncodeAnnotationLists(string text) =>
        Encoding
            .UTF8.GetBytes(text.Replace('|', '\u0014').Replace('~', '\u0015'))
            .Concat(new byte[40])
            .Take(40)
            .ToArray();

    public byte[] BuildFile(params byte[][] records)
    {
        string header =
            $"{"0",-8}{"",-80}{Identification,-80}24.04.8916.13.00{256 * (Signals.Length + 1),-8}"
            + $"{Dialect,-44}{RecordCount ?? $"{records.Length}",-8}{RecordSeconds,-8}{Signals.Length,-4}"
            + FormatSignalFields(s => s.Label, 16)
            + FormatSignalFields(_ => "", 80)
            + FormatSignalFields(s => s.Unit, 8)
            + FormatSignalFields(s => s.PhysicalMin, 8)
            + FormatSignalFields(s => s.PhysicalMax, 8)
            + FormatSignalFields(_ => "-1000", 8)
            + FormatSignalFields(_ => "1000", 8)
            + FormatSignalFields(_ => "", 80)
            + FormatSignalFields(s => $"{s.SamplesPerRecord}", 8)
            + FormatSignalFields(_ => "", 32);
        return [.. Encoding.Latin1.GetBytes(header), .. records.SelectMany(record => record)];
    }

    private string FormatSignalFields(Func<Signal, string> field, int width) =>
        string.Concat(Signals.Select(signal => field(signal).PadRight(width)));

    internal sealed record Signal(
        string Label,
        string Unit,
        int SamplesPerRecord,
        string PhysicalMin = "-1000",
        string PhysicalMax = "1000");
}
