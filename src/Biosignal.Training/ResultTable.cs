using System.Globalization;

namespace Biosignal.Training;

/// <summary>A table of results, rendered to the terminal, JSON and the HTML report.</summary>
/// <param name="Title">The measured quantity and the method.</param>
/// <param name="Columns">The column headings, including units.</param>
internal sealed record ResultTable(string Title, IReadOnlyList<string> Columns)
{
    /// <summary>
    /// Each cell is a string, an int, a long, or a double rounded for display. Null and NaN denote a missing value.
    /// </summary>
    public List<object?[]> Rows { get; init; } = [];

    /// <summary>Columns that the report draws as lines against the first column, which must be a count.</summary>
    public IReadOnlyList<string> PlottedColumns { get; init; } = [];

    public static double ToPercent(double fraction) => Math.Round(100 * fraction, 1);

    public bool IsTextColumn(int column) => Rows.Any(row => row[column] is string);

    /// <summary>Formats a row's cells, with a constant number of decimals per column.</summary>
    public string[] FormatRow(object?[] row) => [.. row.Select((cell, column) => cell switch
    {
        null or double.NaN => "-",
        double number => number.ToString($"F{GetDecimalCount(column)}", CultureInfo.InvariantCulture),
        _ => Convert.ToString(cell, CultureInfo.InvariantCulture)!,
    })];

    private int GetDecimalCount(int column) =>
        Rows.Max(row => row[column] is double number && double.IsFinite(number) ? CountDecimals(number) : 0);

    // A cast to decimal would keep the binary representation error: 99.3 becomes 99.29999999999999715782905696.
    private static int CountDecimals(double number) =>
        decimal.Parse(
            number.ToString("G15", CultureInfo.InvariantCulture),
            NumberStyles.Float,
            CultureInfo.InvariantCulture).Scale;
}
