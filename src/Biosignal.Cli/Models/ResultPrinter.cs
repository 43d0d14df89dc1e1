using System.Text.Json;
using System.Text.Json.Nodes;
using Biosignal.Training;

namespace Biosignal.Cli.Models;

/// <summary>Writes evaluation results to standard output.</summary>
internal static class ResultPrinter
{
    private const int JsonVersion = 1;

    /// <summary>
    /// Prints <paramref name="tables"/> as aligned Markdown, which is readable on a terminal and can be pasted into
    /// documents.
    /// </summary>
    public static void PrintTables(string heading, IEnumerable<ResultTable> tables)
    {
        Console.WriteLine(heading);
        foreach (var table in tables)
        {
            string[][] rows = [[.. table.Columns], .. table.Rows.Select(table.FormatRow)];
            int[] widths = [.. table.Columns.Select((_, column) => rows.Max(row => row[column].Length))];
            Console.WriteLine();
            Console.WriteLine(table.Title);
            Console.WriteLine();
            string[] separatorRow = [.. widths.Select(width => new string('-', width))];
            foreach (string[] row in (string[][])[rows[0], separatorRow, .. rows[1..]])
                Console.WriteLine($"| {string.Join(" | ", row.Select(AlignCell))} |");

            string AlignCell(string cell, int column) =>
                table.IsTextColumn(column) ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]);
        }
    }

    public static void PrintJson(Experiment experiment)
    {
        var json = new JsonObject { ["version"] = JsonVersion, ["task"] = experiment.Run.Task.Name };
        if (experiment.Evaluation is { Matrix: var matrix } evaluation)
        {
            json[experiment.Run.TestedModel is null ? "algorithm" : "model"] =
                experiment.Run.TestedModel?.Name ?? experiment.Run.Algorithm.Name;
            json["method"] = evaluation.Method;
            foreach (var (name, score) in evaluation.GetMetrics())
                json[name] = ToJsonValue(score);
            json["classes"] = ToJsonArray(matrix.ClassIndices, label => new JsonObject
            {
                ["label"] = matrix.Labels[label],
                ["examples"] = matrix.GetActualCount(label),
                ["sensitivity"] = ToJsonValue(Math.Round(matrix.GetSensitivity(label), 4)),
                ["specificity"] = ToJsonValue(Math.Round(matrix.GetSpecificity(label), 4)),
                ["precision"] = ToJsonValue(Math.Round(matrix.GetPrecision(label), 4)),
            });
            json["confusion"] = ToJsonArray(matrix.ClassIndices, actual =>
                ToJsonArray(matrix.ClassIndices, predicted => matrix[actual, predicted]));
        }

        json["warnings"] = ToJsonArray(experiment.Run.Log.Warnings, ToJsonValue);
        json["tables"] = ToJsonArray(experiment.Tables, table => new JsonObject
        {
            ["title"] = table.Title,
            ["columns"] = ToJsonArray(table.Columns, ToJsonValue),
            ["rows"] = ToJsonArray(table.Rows, row => ToJsonArray(row, ToJsonValue)),
        });
        Console.WriteLine(
            json.ToJsonString(
                new JsonSerializerOptions
                {
                    Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }));
    }

    private static JsonArray ToJsonArray<T>(IEnumerable<T> items, Func<T, JsonNode?> convert) =>
        new([.. items.Select(convert)]);

    private static JsonNode? ToJsonValue(object? cell) => cell switch
    {
        null => null,
        double number => double.IsFinite(number) ? number : null,
        int number => number,
        long number => number,
        _ => cell.ToString(),
    };
}
