using System.Globalization;
using System.Text;
using Biosignal.Recordings.Ranges;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;

namespace Biosignal.Reports.Holter.Page;

/// <summary>Renders a strip on an ECG grid, in units of 0.05 mm.</summary>
internal static class StripRenderer
{
    private const int UnitsPerMm = 20;
    private const int MmPerSecond = 25;
    private const int Width = (int)Strip.Seconds * MmPerSecond * UnitsPerMm;
    private const int Height = 30 * UnitsPerMm;
    private const int LabelHeight = 4 * UnitsPerMm;

    // A higher point rate adds no detail after the 40 Hz low-pass filter.
    private const double MaxPointRateHz = 400;

    // Gains in mm/mV: the standard first, then decreasing fallbacks for a signal that does not fit.
    private static readonly double[] EcgGains = [10, 5, 2.5];
    private static readonly double[] EegGains = [1000 / 7.0, 100, 50, 20, 10, 5];

    /// <summary>The SVG grid definition that every strip references; include it once per page.</summary>
    public static Html GridDefinition => $"""
        <svg width="0" height="0" aria-hidden="true" class="defs"><defs><g id="paper">
        <path class="fine" d="{BuildGridPath(UnitsPerMm)}"/>
        <path class="bold" d="{BuildGridPath(5 * UnitsPerMm)}"/></g></defs></svg>
        """;

    /// <summary>Renders the strip's channels stacked vertically, with the beat labels above the first.</summary>
    public static Html RenderStrip(Strip strip, SignalWindow[] windows, HolterLog log, ReportClock clock)
    {
        var labels = Html.RenderEach(strip.Channel.Kind == SignalKind.Ecg ? log.GetBeats(strip.Window) : [], beat =>
        {
            double x = Math.Clamp((beat.T - strip.Window.From) * MmPerSecond * UnitsPerMm, 30, Width - 30);
            string editSuffix = beat.IsEdited ? "*" : "";
            return $"""<text class="{beat.Label}" x="{x:0}" y="{LabelHeight - 14}">{beat.Label}{editSuffix}</text>""";
        });
        var leads =
            Html.RenderEach(windows.Index(), lead => RenderLead(strip, lead.Item, lead.Index == 0 ? labels : default));
        string detail = strip.Detail.Length > 0 ? $" · {strip.Detail}" : "";
        return $"""
            <figure class="strip">
            <figcaption><span><b>{strip.Title}</b> {clock.FormatTime(strip.EventSeconds)}{detail}</span>
            <small>from {clock.FormatTime(strip.Window.From)} · {MmPerSecond} mm/s</small></figcaption>
            <div class="scroll" tabindex="0">{leads}</div></figure>
            """;
    }

    private static Html RenderLead(Strip strip, SignalWindow window, Html labels)
    {
        var (channel, _, samples) = window;
        float[] finiteSamples = [.. samples.Where(float.IsFinite).DefaultIfEmpty()];
        double low = finiteSamples.Min();
        double high = finiteSamples.Max();
        var (mmPerUnit, scale) = ChooseGain(channel, high - low);
        string trace = BuildTracePath(samples, channel.RateHz, (low + high) / 2, mmPerUnit);
        return $"""
            <svg viewBox="0 0 {Width} {Height}" role="img" aria-label="{strip.Title}, {channel.Name}">
            <use href="#paper"/><path class="trace" d="{trace}"/>{labels}
            <text class="lead" x="20" y="{Height - 20}">{channel.Name} · {scale}</text></svg>
            """;
    }

    private static (double MmPerUnit, string Scale) ChooseGain(Channel channel, double range)
    {
        const double AvailableHeightMm = (Height - LabelHeight) / UnitsPerMm;
        double[] gains = channel.Kind == SignalKind.Ecg ? EcgGains : EegGains;
        if (channel.MillivoltsPerUnit is not { } millivolts
            || Array.Find(gains, gain => range * millivolts * gain <= AvailableHeightMm) is not (> 0 and var mmPerMv))
        {
            return (range > 0 ? 0.8 * AvailableHeightMm / range : 1, "height scaled to fit");
        }
        return (
            mmPerMv * millivolts,
            channel.Kind == SignalKind.Ecg ? $"{mmPerMv} mm/mV" : $"{1000 / mmPerMv:0} µV/mm");
    }

    private static string BuildTracePath(float[] samples, double rateHz, double centre, double mmPerUnit)
    {
        var path = new StringBuilder();
        (int X, int Y)? previousPoint = null;
        for (int i = 0; i < samples.Length; i += (int)Math.Ceiling(rateHz / MaxPointRateHz))
        {
            if (!float.IsFinite(samples[i]))
            {
                previousPoint = null;
                continue;
            }

            int x = (int)Math.Round(i / rateHz * MmPerSecond * UnitsPerMm);
            int y = (int)Math.Round(((Height + LabelHeight) / 2) - ((samples[i] - centre) * mmPerUnit * UnitsPerMm));
            if (previousPoint is { } from)
                path.Append(CultureInfo.InvariantCulture, $"l{x - from.X} {y - from.Y}");
            else
                path.Append(CultureInfo.InvariantCulture, $"M{x} {y}");
            previousPoint = (x, y);
        }

        return path.ToString();
    }

    private static string BuildGridPath(int step) =>
        string.Concat(Enumerable.Range(0, (Width / step) + 1).Select(i => $"M{i * step} 0v{Height}")
            .Concat(Enumerable.Range(0, (Height / step) + 1).Select(i => $"M0 {i * step}h{Width}")));
}
