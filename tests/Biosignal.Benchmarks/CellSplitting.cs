using BenchmarkDotNet.Attributes;
using Biosignal.Recordings.Text;
using CsvHelper;

namespace Biosignal.Benchmarks;

/// <summary>
/// Compares <see cref="CellParser"/> with CsvHelper on 1,000 rows. The readers filter and rewrite each line before they
/// split it, so they need the per-line form; the whole-text form is the library's best case.
/// </summary>
[InvocationCount(4), WarmupCount(500), IterationCount(300), MinColumn]
public class CellSplitting
{
    private readonly CsvReaderOptions options =
        new() { Separator = ',', HasHeader = false, TrimWhitespace = true, AllowLineBreaksInQuotes = false };

    private static readonly string[] Lines =
        [.. Enumerable.Range(0, 1000).Select(i => $"{i / 360.0:F4},{Math.Sin(i):F3},{Math.Cos(i):F3}")];

    private readonly string text = string.Join('\n', Lines);
    private readonly Range[] cells = new Range[4];

    [Benchmark(Baseline = true)]
    public int SplitLinesWithCellParser() => Lines.Sum(line => CellParser.Split(line, ',', cells));

    [Benchmark]
    public int SplitLinesWithCsvHelper() => Lines.Sum(CountFields);

    [Benchmark]
    public int SplitWholeTextWithCsvHelper() => CountFields(text);

    private int CountFields(string csv)
    {
        using var reader = CsvReader.FromText(csv, options);
        int fieldCount = 0;
        while (reader.Read())
            fieldCount += reader.Current.FieldCount;
        return fieldCount;
    }
}
