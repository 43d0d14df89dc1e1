using System.Text.RegularExpressions;
using OxyPlot;

namespace Biosignal.Reports;

/// <summary>Draws the charts of one page as inline SVG.</summary>
internal abstract partial class InlineCharts
{
    private int chartCount;

    public Html RenderSvg(PlotModel plot, string description, int width, int height, string cssClass = "")
    {
        string svg = SvgExporter.ExportToString(plot, width, height, isDocument: false);

        // Inline SVGs share the page's id namespace, and each numbers its clip paths from 1.
        string body = svg[(svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal)) + 1)..];
        body = ClipIdRegex().Replace(body, $"c{++chartCount}-");
        var content = Html.FromTrusted(ExcessDigitsRegex().Replace(body, ""));
        return $"""<svg class="chart {cssClass}" viewBox="0 0 {width} {height}" role="img" """
            + $"""aria-label="{description}">{content}""";
    }

    [GeneratedRegex("clipPath(?=[0-9])")]
    private static partial Regex ClipIdRegex();

    // Truncates coordinates to 0.1 px. Text content does not match, since it is followed by a tag.
    [GeneratedRegex(@"(?<=\.[0-9])[0-9]+(?=[ ,""])")]
    private static partial Regex ExcessDigitsRegex();
}
