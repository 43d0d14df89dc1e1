using Biosignal.Recordings;
using Biosignal.Recordings.Ranges;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;
using Biosignal.Signals.Filters;

namespace Biosignal.Reports.Holter.Page;

/// <summary>Reads the strips' samples from the recording, so that the analysis does not have to retain any.</summary>
internal static class StripSamples
{
    // The standard monitoring band. Filtering forwards and backwards gives zero phase shift.
    public const double LowHz = 0.5;
    public const double HighHz = 40;

    // Padding on each side for the filter transients to decay.
    private const double MarginSeconds = 3;

    /// <summary>Returns each strip's filtered channels. An ECG strip includes every ECG lead.</summary>
    public static List<SignalWindow[]> Read(Recording recording, List<Strip> strips) =>
        Read(
            recording,
            strips.ConvertAll(strip =>
                (
                    strip.Window,
                    recording.Selected.Where(channel =>
                        channel == strip.Channel
                        || (channel.Kind == SignalKind.Ecg && strip.Channel.Kind == SignalKind.Ecg)))));

    public static List<SignalWindow[]> Read(
        Recording recording,
        List<(Period Period, IEnumerable<Channel> Channels)> requestedRanges)
    {
        var windows = requestedRanges.ConvertAll(strip =>
            strip
                .Channels.Select(channel =>
                    SignalWindow.CreateEmpty(
                        channel,
                        strip.Period.From - MarginSeconds,
                        strip.Period.To + MarginSeconds))
                .ToArray());
        recording.FillWindows([.. windows.SelectMany(channels => channels)]);
        return windows.ConvertAll(channels => Array.ConvertAll(channels, FilterAndTrim));
    }

    private static SignalWindow FilterAndTrim(SignalWindow window)
    {
        var (channel, index, samples) = window;
        int marginSamples = (int)(MarginSeconds * channel.RateHz);
        return new SignalWindow(
            channel,
            index + marginSamples,
            FilterInPlace(samples, channel.RateHz)[marginSamples..^marginSamples]);
    }

    private static float[] FilterInPlace(float[] samples, double rateHz)
    {
        var filter = new BiquadCascade(
            Biquad.DesignHighPass(Math.Min(LowHz, 0.1 * rateHz), rateHz),
            Biquad.DesignLowPass(Math.Min(HighHz, 0.45 * rateHz), rateHz));
        for (int start = 0, end; start < samples.Length; start = end + 1)
        {
            end = Array.FindIndex(samples, start, sample => !float.IsFinite(sample)) is >= 0 and var gapIndex
                ? gapIndex
                : samples.Length;
            var segment = samples.AsSpan(start..end);
            for (int pass = 0; pass < 2 && !segment.IsEmpty; pass++)
            {
                filter.InitializeSteadyState(segment[0]);
                filter.Process(segment, segment);
                segment.Reverse();
            }
        }

        return samples;
    }
}
