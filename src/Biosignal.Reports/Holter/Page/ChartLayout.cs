using Biosignal.Reports.Holter.Findings;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;

namespace Biosignal.Reports.Holter.Page;

/// <summary>The axes and colours that the report's charts share.</summary>
internal sealed class ChartLayout(ReportClock clock) : InlineCharts
{
    public static readonly OxyColor Blue = OxyColor.Parse("#1F5A8C");
    public static readonly OxyColor PaleBlue = OxyColor.Parse("#BBD4E8");
    public static readonly OxyColor Amber = OxyColor.Parse("#F6DFB2");
    public static readonly OxyColor Red = OxyColor.Parse("#B3261E");
    public static readonly OxyColor Grey = OxyColor.Parse("#E6E9EC");

    private const int WideWidth = 860;
    private const int NarrowWidth = 360;
    private const int WidthPerTick = 85;

    private static readonly double[] TickStepsSeconds = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900,
        1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400, 172_800, 604_800, 2_419_200];

    public static PlotModel CreatePlot(Axis xAxis, Axis yAxis) => new()
    {
        Axes = { xAxis, yAxis },
        DefaultFont = "sans-serif",
        DefaultFontSize = 11,
        TextColor = OxyColor.Parse("#4A5560"),
        PlotAreaBorderColor = OxyColor.Parse("#B8C0C8"),
        PlotMargins = new OxyThickness(yAxis.Title is null ? 44 : 56, 8, 26, xAxis.Title is null ? 22 : 42),
        Padding = new OxyThickness(0),
    };

    public static LinearAxis CreateAxis(AxisPosition position, string? title, double min, double max) => new()
    {
        Position = position,
        Title = title,
        Minimum = min,
        Maximum = max,
        IntervalLength = position == AxisPosition.Left ? 32 : 45,
        AxisTitleDistance = position == AxisPosition.Left ? 14 : 7,
        TickStyle = TickStyle.None,
        MajorGridlineStyle = LineStyle.Solid,
        MajorGridlineColor = Grey,
    };

    public static RectangleAnnotation CreateBand(double from, double to, OxyColor colour) =>
        new() { MinimumX = from, MaximumX = to, Fill = colour, Layer = AnnotationLayer.BelowAxes };

    /// <summary>Converts <paramref name="seconds"/> to a time axis coordinate.</summary>
    public double ToAxisX(double seconds) => seconds + clock.OffsetSeconds;

    /// <summary>Renders a time chart twice, for wide pages and for phones, so that its text stays legible.</summary>
    public Html RenderTimeChart(string description, Period period, int height, Func<Axis, int, PlotModel> createPlot) =>
        Html.RenderEach(new[] { WideWidth, NarrowWidth }, width =>
        {
            var axis = CreateAxis(
                AxisPosition.Bottom,
                null,
                ToAxisX(period.From),
                ToAxisX(Math.Max(period.To, period.From + 1)));
            double stepSeconds =
                axis.MinorStep =
                axis.MajorStep =
                    TickStepsSeconds.FirstOrDefault(
                        seconds => period.Seconds / seconds <= width / WidthPerTick,
                        TickStepsSeconds[^1]);
            axis.LabelFormatter = x =>
                stepSeconds < 60 || period.Seconds < 3600
                    ? clock.FormatTime(x - clock.OffsetSeconds)
                    : clock.FormatMinute(x - clock.OffsetSeconds);
            return RenderSvg(
                createPlot(axis, width),
                description,
                width,
                height,
                width == WideWidth ? "wide" : "narrow");
        });
}
