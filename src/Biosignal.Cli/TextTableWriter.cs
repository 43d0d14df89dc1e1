namespace Biosignal.Cli;

/// <summary>Writes aligned columns of plain text, suitable for both pipes and terminals.</summary>
internal static class TextTableWriter
{
    public static void Write(string[][] rows, TextWriter output)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        foreach (string[] row in rows)
            output.WriteLine(string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd());
    }
}
