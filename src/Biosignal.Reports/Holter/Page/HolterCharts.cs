using Biosignal.Analysis.Eeg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Reports.Holter.Findings;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;
using static Biosignal.Reports.Holter.Page.ChartLayout;

namespace Biosignal.Reports.Holter.Page;

/// <summary>
/// Renders the report's charts. The point count of each is bounded regardless of the recording's length.
/// </summary>
internal sealed class HolterCharts(HolterFindings findings, ReportClock clock)
{
    public static readonly string[] EegBandColours = ["#1F3A5F", "#2F7FB5", "#59B3A9", "#F0C05A", "#D9704A"];

    private const int PixelsPerBin = 2;
    private const int SquareChartSize = 300;
    private const int PoincareCells = 80;

    private readonly ChartLayout layout = new(clock);

    public Html RenderHeartRate() =>
        layout.RenderTimeChart("Heart rate over time", findings.FullPeriod, 200, (timeAxis, width) =>
        {
            var rates = findings.Rates;
            var plot = CreatePlot(timeAxis, CreateAxis(AxisPosition.Left, "beats a minute",
                Math.Max(0, (20 * Math.Floor(rates.Min / 20)) - 10), (20 * Math.Ceiling(rates.Max / 20)) + 10));
            var range = new RectangleBarSeries { FillColor = PaleBlue, StrokeThickness = 0 };
            var mean = new LineSeries { Color = Blue, StrokeThickness = 1.3 };
            var bins = CreateBins(findings.FullPeriod, width, 1);
            foreach (var bin in bins)
            {
                var binRates = HeartRateStatistics.Compute(findings.Log, bin);
                mean.Points.Add(new DataPoint(layout.ToAxisX(bin.Middle), binRates.Mean));
                if (binRates.Max > binRates.Min)
                {
                    range.Items.Add(
                        new RectangleBarItem(
                            layout.ToAxisX(bin.From),
                            binRates.Min,
                            layout.ToAxisX(bin.To),
                            binRates.Max));
                }
            }

            ShadePeriods(
                plot,
                bins.Where(bin => findings.AtrialFibrillation.Exists(episode => episode.GetOverlapSeconds(bin) > 0)),
                Amber);
            ShadePeriods(
                plot,
                bins.Where(bin => HeartRateStatistics.Compute(findings.Log, bin).UsableFraction < 0.5),
                Grey);
            plot.Series.Add(range);
            plot.Series.Add(mean);
            AddAlarmMarkers(plot, bins, findings.Alarms.Where(alarm => alarm.Raised.Priority == AlertPriority.High));
            return plot;
        });

    public Html RenderPoincare()
    {
        float[] nnMs = findings.Hrv.NnMs;
        float[] finiteNnMs = [.. nnMs.Where(float.IsFinite)];
        double low = 100 * Math.Floor((finiteNnMs.Min() - 20) / 100);
        double high = 100 * Math.Ceiling((finiteNnMs.Max() + 20) / 100);
        double cellSizeMs = (high - low) / PoincareCells;
        var plot = CreatePlot(
            CreateAxis(AxisPosition.Bottom, "NN interval (ms)", low, high),
            CreateAxis(AxisPosition.Left, "next NN interval (ms)", low, high));
        plot.Annotations.Add(
            new LineAnnotation
            {
                Slope = 1,
                Color = plot.PlotAreaBorderColor,
                Layer = AnnotationLayer.BelowSeries,
            });

        // Pairs are binned into a 2D histogram; cells with higher counts are darker.
        var cells = nnMs.Zip(nnMs.Skip(1)).Where(pair => float.IsFinite(pair.First + pair.Second))
            .CountBy(pair => (X: Math.Round(pair.First / cellSizeMs), Y: Math.Round(pair.Second / cellSizeMs)))
            .ToList();
        double maxLogCount = Math.Log(1 + cells.Select(entry => entry.Value).DefaultIfEmpty(1).Max());
        foreach (
            var shade in cells
                .GroupBy(entry => Math.Ceiling(4 * Math.Log(1 + entry.Value) / maxLogCount))
                .OrderBy(shade => shade.Key))
        {
            var dots = new ScatterSeries
            {
                MarkerType = MarkerType.Circle,
                MarkerSize = 1.7,
                MarkerFill = OxyColor.Interpolate(PaleBlue, Blue, shade.Key / 4),
            };
            dots.Points.AddRange(
                shade.Select(entry => new ScatterPoint(entry.Key.X * cellSizeMs, entry.Key.Y * cellSizeMs)));
            plot.Series.Add(dots);
        }

        return layout.RenderSvg(plot, "Poincaré plot", SquareChartSize, SquareChartSize - 22);
    }

    public Html RenderSpectrum()
    {
        var points = findings
            .Hrv.Density.Select(
                (density, bin) => new DataPoint(bin * HrvSummary.BinHz, Math.Log10(Math.Max(density, 0.01))))
            .Where(point => point.X is >= BandPowers.VlfMinHz and <= BandPowers.HfMaxHz)
            .ToList();
        var powerAxis = CreateAxis(
            AxisPosition.Left,
            "ms²/Hz",
            Math.Floor(points.Min(point => point.Y)),
            Math.Floor(points.Max(point => point.Y)) + 1);
        powerAxis.MajorStep = 1;
        powerAxis.LabelFormatter = exponent => exponent >= 6 ? $"{Math.Pow(10, exponent - 6):0}M"
            : exponent >= 3 ? $"{Math.Pow(10, exponent - 3):0}k" : $"{Math.Pow(10, exponent):0.##}";
        var plot = CreatePlot(CreateAxis(AxisPosition.Bottom, "frequency (Hz)", 0, BandPowers.HfMaxHz), powerAxis);
        plot.Annotations.Add(CreateBand(BandPowers.LfMinHz, BandPowers.HfMinHz, OxyColor.FromAColor(90, PaleBlue)));
        foreach (
            var (name, hz) in new[]
            {
                ("VLF", BandPowers.LfMinHz / 2),
                ("LF", (BandPowers.LfMinHz + BandPowers.HfMinHz) / 2),
                ("HF", (BandPowers.HfMinHz + BandPowers.HfMaxHz) / 2),
            })
        {
            plot.Annotations.Add(new TextAnnotation
            {
                Text = name,
                TextPosition = new DataPoint(hz, powerAxis.Minimum),
                Offset = new ScreenVector(0, -5),
                StrokeThickness = 0,
                FontSize = 10
            });
        }

        plot.Series.Add(new LineSeries { ItemsSource = points, Color = Blue, StrokeThickness = 1.3 });
        return layout.RenderSvg(plot, "Spectrum of the NN intervals", SquareChartSize, SquareChartSize - 22);
    }

    public Html RenderHypnogram(SleepSummary sleep) =>
        layout.RenderTimeChart("Sleep stages and apnea over the night", sleep.Night, 150, (timeAxis, _) =>
        {
            string[] rows = ["Apnea", "NREM", "REM", "Wake"];
            var stageAxis = CreateAxis(AxisPosition.Left, null, -0.5, rows.Length - 0.5);
            stageAxis.MajorStep = 1;
            stageAxis.LabelFormatter = row => rows.ElementAtOrDefault((int)Math.Round(row)) ?? "";
            var plot = CreatePlot(timeAxis, stageAxis);
            var line = new LineSeries { Color = Blue, StrokeThickness = 1 };
            var bars = new RectangleBarSeries { StrokeThickness = 0 };
            var bouts = sleep
                .Stages.GroupBy(entry =>
                    Array.FindIndex(rows, row => row.Equals(entry.Label, StringComparison.OrdinalIgnoreCase)))
                .SelectMany(row =>
                    Period
                        .MergeOverlapping(row.Select(entry => HolterFindings.GetPeriod(entry.Epoch)))
                        .Select(period => (Row: row.Key, Period: period)));
            double end = double.NaN;
            foreach (var (row, period) in bouts.OrderBy(bout => bout.Period.From))
            {
                if (period.From != end)
                    line.Points.Add(DataPoint.Undefined);
                line.Points.AddRange([new(layout.ToAxisX(period.From), row), new(layout.ToAxisX(period.To), row)]);
                end = period.To;
                bars.Items.Add(
                    new RectangleBarItem(layout.ToAxisX(period.From), row - 0.1, layout.ToAxisX(period.To), row + 0.1)
                    {
                        Color = Blue,
                    });
            }

            foreach (var period in Period.MergeOverlapping(sleep.ApneaMinutes))
            {
                bars.Items.Add(
                    new RectangleBarItem(
                        layout.ToAxisX(period.From),
                        -0.25,
                        layout.ToAxisX(period.To),
                        0.25)
                    { Color = Red });
            }
            plot.Series.Add(line);
            plot.Series.Add(bars);
            return plot;
        });

    /// <summary>Renders one EEG channel's relative band powers as stacked bars.</summary>
    public Html RenderEegBands(List<EpochEvent> epochs) =>
        layout.RenderTimeChart("EEG band powers over time", findings.FullPeriod, 170, (timeAxis, width) =>
        {
            var plot = CreatePlot(timeAxis, CreateAxis(AxisPosition.Left, "% of power", 0, 100));
            var bins = CreateBins(findings.FullPeriod, width / 2, EpochEvent.WholeSeconds);
            var byBin = epochs.ToLookup(epoch => (int)(epoch.T / bins[0].Seconds));
            var bars = new RectangleBarSeries { StrokeThickness = 0 };
            foreach (var (index, bin) in bins.Index())
            {
                double stackedPercent = 0;
                foreach (var (band, colour) in EegBand.All.Zip(EegBandColours))
                {
                    if (byBin[index].Average(epoch => epoch.Features.GetValueOrDefault(band.Name + "Relative")) is
                        { } fraction)
                    {
                        bars.Items.Add(
                            new RectangleBarItem(
                                layout.ToAxisX(bin.From),
                                stackedPercent,
                                layout.ToAxisX(bin.To),
                                stackedPercent += 100 * fraction)
                            {
                                Color = OxyColor.Parse(colour),
                            });
                    }
                }
            }

            plot.Series.Add(bars);
            AddAlarmMarkers(plot, bins, findings.GetAlarms(AlertKinds.Seizure));
            return plot;
        });

    private static List<Period> CreateBins(Period fullPeriod, int width, double resolutionSeconds)
    {
        double seconds =
            resolutionSeconds
            * Math.Max(1, Math.Ceiling(fullPeriod.Seconds * PixelsPerBin / width / resolutionSeconds));
        return [
            .. Enumerable
                .Range(0, Math.Max(1, (int)Math.Ceiling(fullPeriod.Seconds / seconds)))
                .Select(i => new Period(i * seconds, (i + 1) * seconds)),
        ];
    }

    private void ShadePeriods(PlotModel plot, IEnumerable<Period> bins, OxyColor colour)
    {
        foreach (var period in Period.MergeOverlapping(bins))
            plot.Annotations.Add(CreateBand(layout.ToAxisX(period.From), layout.ToAxisX(period.To), colour));
    }

    private void AddAlarmMarkers(PlotModel plot, List<Period> bins, IEnumerable<AlarmEpisode> alarms)
    {
        var yAxis = plot.Axes[1];
        var markers = new ScatterSeries
        {
            MarkerType = MarkerType.Diamond,
            MarkerSize = 4,
            MarkerFill = Red,
            MarkerStroke = OxyColors.White,
            MarkerStrokeThickness = 0.7
        };
        markers.Points.AddRange(
            alarms
                .DistinctBy(alarm => (int)(alarm.Period.From / bins[0].Seconds))
                .Select(alarm => new ScatterPoint(
                    layout.ToAxisX(alarm.Period.From),
                    yAxis.Maximum - (0.05 * (yAxis.Maximum - yAxis.Minimum)))));
        plot.Series.Add(markers);
    }
}
