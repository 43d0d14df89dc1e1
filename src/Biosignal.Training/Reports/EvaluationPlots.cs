using System.Globalization;
using Biosignal.Reports;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Biosignal.Training.Reports;

/// <summary>The evaluation report's charts, as inline SVG.</summary>
internal sealed class EvaluationPlots : InlineCharts
{
    private const int Width = 820;

    // OxyPlot has no font metrics and underestimates text width, so margins are explicit and legends are HTML.
    private const int CharacterWidth = 7;

    // The Okabe-Ito palette, which colour-blind readers can distinguish.
    private static readonly OxyColor[] Colors =
    [
        .. "#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #56B4E9 #000000".Split(' ').Select(OxyColor.Parse),
    ];
    private static readonly OxyColor GridColor = OxyColor.Parse("#E4E7EB");

    public Html RenderCurves(ResultTable table)
    {
        var plot = new PlotModel();
        double[] counts = [.. table.Rows.Select(row => ToDouble(row[0]))];
        plot.Axes.Add(
            new LogCountAxis(counts)
            {
                Position = AxisPosition.Bottom,
                Title = table.Columns[0],
                AxisTitleDistance = 12,
                MinimumPadding = 0.03,
                MaximumPadding = 0.03,
            });
        plot.Axes.Add(CreateValueAxis(AxisPosition.Left, null));
        foreach (int column in table.PlottedColumns.Select(name => table.Columns.ToList().IndexOf(name)))
        {
            var color = GetColor(plot.Series.Count);
            var line = new LineSeries
            {
                Color = color,
                MarkerType = MarkerType.Circle,
                MarkerFill = color,
                MarkerSize = 3.5,
            };
            line.Points.AddRange(
                table.Rows.Select((row, i) => new DataPoint(Math.Log(counts[i]), ToDouble(row[column]))));
            plot.Series.Add(line);
        }

        return $"{RenderLegend(table.PlottedColumns)}{RenderPlot(plot, table.Title, 340)}";
    }

    public Html RenderRelevances(IReadOnlyList<(string Feature, float Fraction)> relevances)
    {
        var plot = new PlotModel();
        plot.Axes.Add(
            new CategoryAxis
            {
                Position = AxisPosition.Left,
                ItemsSource = relevances.Select(relevance => relevance.Feature).ToList(),
                StartPosition = 1,
                EndPosition = 0,
                TickStyle = TickStyle.None,
                GapWidth = 0.4,
            });
        var valueAxis = CreateValueAxis(AxisPosition.Bottom, "share of the metric, %");
        valueAxis.Minimum = 0;
        plot.Axes.Add(valueAxis);
        plot.Series.Add(
            new BarSeries
            {
                FillColor = Colors[0],
                ItemsSource = relevances.Select(relevance => new BarItem(100 * relevance.Fraction)).ToList(),
            });
        return RenderPlot(
            plot,
            "Relevances",
            60 + 20 * relevances.Count,
            leftMargin: 16 + CharacterWidth * relevances.Max(relevance => relevance.Feature.Length));
    }

    public Html RenderPrototypes(LvqDiagnostics diagnostics, IReadOnlyList<string> labels)
    {
        var plot = new PlotModel();
        plot.Axes.Add(CreateValueAxis(AxisPosition.Bottom, "first principal direction"));
        plot.Axes.Add(CreateValueAxis(AxisPosition.Left, "second principal direction"));
        foreach (var classPoints in diagnostics.Examples.GroupBy(point => point.Label))
        {
            plot.Series.Add(
                AddPoints(
                    classPoints,
                    new ScatterSeries
                    {
                        MarkerType = MarkerType.Circle,
                        MarkerSize = 2.5,
                        MarkerFill = OxyColor.FromAColor(90, GetColor(classPoints.Key)),
                    }));
        }
        foreach (var classPoints in diagnostics.Prototypes.GroupBy(point => point.Label))
        {
            var diamonds = new ScatterSeries
            {
                MarkerType = MarkerType.Diamond,
                MarkerSize = 6,
                MarkerFill = GetColor(classPoints.Key),
                MarkerStroke = OxyColors.Black,
            };
            plot.Series.Add(AddPoints(classPoints, diamonds));
        }

        return $"{RenderLegend(labels)}{RenderPlot(plot, "Prototypes over the data", 520)}";
    }

    private static ScatterSeries AddPoints(IEnumerable<ProjectedPoint> points, ScatterSeries series)
    {
        series.Points.AddRange(points.Select(point => new ScatterPoint(point.X, point.Y)));
        return series;
    }

    private static OxyColor GetColor(int index) => Colors[index % Colors.Length];

    private static double ToDouble(object? cell) =>
        cell is null ? double.NaN : Convert.ToDouble(cell, CultureInfo.InvariantCulture);

    private static LinearAxis CreateValueAxis(AxisPosition position, string? title) =>
        new()
        {
            Position = position,
            Title = title,
            AxisTitleDistance = 12,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = GridColor,
            MinorTickSize = 0,
            MinimumPadding = 0.05,
            MaximumPadding = 0.05,
        };

    private static Html RenderLegend(IEnumerable<string> names) =>
        $"<p class=\"legend\">{Html.RenderEach(names.Index(), name => RenderLegendEntry(name.Item, GetColor(name.Index)))}</p>";

    private static Html RenderLegendEntry(string name, OxyColor color) =>
        $"<span><b style=\"color:rgb({color.R} {color.G} {color.B})\">●</b> {name}</span> ";

    private Html RenderPlot(PlotModel plot, string description, int height, int leftMargin = 60)
    {
        plot.PlotMargins = new OxyThickness(leftMargin, 4, 12, 44);
        plot.DefaultFont = "Arial, Helvetica, sans-serif";
        plot.PlotAreaBorderColor = GridColor;
        plot.Culture = CultureInfo.InvariantCulture;
        return RenderSvg(plot, description, Width, height);
    }

    /// <summary>A logarithmic axis with a tick at each evaluated count.</summary>
    private sealed class LogCountAxis(double[] counts) : LinearAxis
    {
        public override void GetTickValues(
            out IList<double> majorLabelValues,
            out IList<double> majorTickValues,
            out IList<double> minorTickValues)
        {
            majorLabelValues = majorTickValues = [.. counts.Select(count => Math.Log(count))];
            minorTickValues = [];
        }

        protected override string FormatValueOverride(double x) =>
            Math.Exp(x).ToString("0", CultureInfo.InvariantCulture);
    }
}
