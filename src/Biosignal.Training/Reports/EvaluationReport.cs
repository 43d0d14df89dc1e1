using Biosignal.Learning.Validation;
using Biosignal.Reports;

namespace Biosignal.Training.Reports;

/// <summary>Renders the results of <c>evaluate</c> as one self-contained HTML page.</summary>
internal static class EvaluationReport
{
    private const int MaxRelevances = 30;

    private const string Style = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
          max-width: 820px; margin: 2rem auto; padding: 0 1rem; print-color-adjust: exact; }
        h1 { font-size: 1.6rem; margin: 0; }
        h2 { font-size: 1.1rem; margin: 2rem 0 .4rem; }
        p { margin: .3rem 0; color: #4a5563; }
        section { break-inside: avoid; overflow-x: auto; }
        table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
        th, td { padding: .3rem .8rem; text-align: right; border-bottom: 1px solid #e4e7eb; }
        .text { text-align: left; }
        .matrix td { min-width: 4.5rem; padding: .7rem; text-align: center; border: 2px solid #fff; }
        .matrix th { border: 0; }
        .matrix th[scope=col] { text-align: center; }
        .matrix small { display: block; }
        .warning { border-left: 4px solid #d55e00; background: #fdf3ea; color: inherit; padding: .4rem .8rem; }
        .legend span { margin-right: 1.2rem; white-space: nowrap; }
        footer { margin-top: 2rem; font-size: .85rem; }
        """;

    public static string RenderPage(Experiment study, LvqDiagnostics? diagnostics)
    {
        var (data, terms) =
            DataCredits.GetAttribution(study.Run.Task.GetUsedInputs(study.Run).Select(input => input.Path), []);
        var sections = RenderSections(study, diagnostics, new EvaluationPlots());
        return Html.Create($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>Evaluation of {study.Run.Task.Name}</title>
            <style>{Html.FromTrusted(Style)}</style>
            </head>
            <body>
            <h1>Evaluation of {study.Run.Task.Name}</h1>
            <p>{study.Heading}</p>
            {Html.RenderEach(study.Run.Log.Warnings, warning => $"<p class=\"warning\">{warning}</p>")}
            {Html.RenderEach(sections, section => $"<section><h2>{section.Title}</h2>{section.Body}</section>\n")}
            <footer><p>Data: {data}. Terms: {terms}.</p><p>Biosignal.Stream is not a medical device.</p></footer>
            </body>
            </html>

            """).ToString();
    }

    private static IEnumerable<(string Title, Html Body)> RenderSections(
        Experiment study,
        LvqDiagnostics? diagnostics,
        EvaluationPlots plots)
    {
        if (study.Evaluation is { } evaluation)
        {
            yield return RenderTable(evaluation.BuildSummaryTable(), plots);
            yield return RenderTable(evaluation.BuildClassTable(), plots);
            yield return (
                "Confusion matrix",
                WithNote(
                    "Each row is a true class and each column an answer. The shade is the share of the row.",
                    RenderConfusionMatrix(evaluation.Matrix)));
        }

        foreach (var table in study.Tables)
            yield return RenderTable(table, plots);
        if (diagnostics is null)
            yield break;

        if (diagnostics.ScoresByCodebookCount is not null)
            yield return RenderTable(diagnostics.ScoresByCodebookCount, plots);
        var relevances = diagnostics.Relevances.Take(MaxRelevances).ToList();
        yield return (
            "Relevances",
            WithNote(
                $"What weighs most in the distance of {diagnostics.Source}: "
                    + $"{relevances.Count} of its {diagnostics.Relevances.Count} features.",
                plots.RenderRelevances(relevances)));
        yield return (
            "Prototypes over the data",
            WithNote(
                "Diamonds are prototypes, and dots a sample of each class, in the plane where the data varies "
                    + "most under that distance.",
                plots.RenderPrototypes(diagnostics, study.Evaluation!.Rows.Labels)));
    }

    private static Html WithNote(string note, Html body) => $"<p>{note}</p>{body}";

    private static (string Title, Html Body) RenderTable(ResultTable table, EvaluationPlots plots)
    {
        Html RenderRow(string tag, IEnumerable<string> cells) => Html.RenderEach(
            cells.Index(),
            cell => $"<{tag} class=\"{(table.IsTextColumn(cell.Index) ? "text" : "number")}\">{cell.Item}</{tag}>");

        var plot = Html.RenderIf(table.PlottedColumns.Count > 0, () => plots.RenderCurves(table));
        var rows = Html.RenderEach(table.Rows, row => $"<tr>{RenderRow("td", table.FormatRow(row))}</tr>");
        return (table.Title, Html.Create($"{plot}<table><tr>{RenderRow("th", table.Columns)}</tr>{rows}</table>"));
    }

    private static Html RenderConfusionMatrix(ConfusionMatrix matrix)
    {
        Html RenderCell(int actual, int predicted)
        {
            double fraction = (double)matrix[actual, predicted] / Math.Max(matrix.GetActualCount(actual), 1);
            return $"<td style=\"background:hsl(205 80% {97 - 35 * fraction:0}%)\">"
                + $"{matrix[actual, predicted]}<small>{100 * fraction:0.0} %</small></td>";
        }

        var rows = Html.RenderEach(matrix.ClassIndices, actual =>
            $"<tr><th scope=\"row\">{matrix.Labels[actual]}</th>"
            + $"{Html.RenderEach(matrix.ClassIndices, predicted => RenderCell(actual, predicted))}</tr>");
        var headings = Html.RenderEach(matrix.Labels, label => $"<th scope=\"col\">{label}</th>");
        return $"<table class=\"matrix\"><tr><th></th>{headings}</tr>{rows}</table>";
    }
}
