using Biosignal.Analysis.Events;
using Biosignal.Recordings.Ranges;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Reports.Holter.Page;
using Biosignal.Signals;

namespace Biosignal.Reports.Review;

/// <summary>Builds the JSON for a segment of filtered signal with its beats and alarms: ECG in mV, EEG in µV.</summary>
internal static class ReviewSignal
{
    public static Channel ToDisplayChannel(Channel channel) => channel with
    {
        Unit = channel.Unit == SignalUnit.Counts ? SignalUnit.Counts
            : channel.Kind == SignalKind.Eeg ? SignalUnit.Microvolts
            : SignalUnit.Millivolts,
    };

    /// <summary>
    /// Returns the segment for <paramref name="period"/>. Faster channels are min-max decimated to about
    /// <paramref name="maxRateHz"/>, which preserves peaks.
    /// </summary>
    public static object CreateSegment(
        ReviewSession session,
        Period period,
        IEnumerable<Channel> channels,
        double maxRateHz)
    {
        var findings = session.State?.Findings;
        return new
        {
            Analysis = session.Id,
            Traces = StripSamples
                .Read(session.DisplayedRecording, [(period, channels)])[0]
                .Select(window => CreateTrace(window, maxRateHz)),
            Beats = (findings?.Log.GetBeats(period) ?? []).Select(beat => new
            {
                beat.T,
                Label = $"{beat.Label}",
                Edited = beat.IsEdited,
                beat.RrMs,
                beat.Group,
            }),
            Alarms = (findings?.Alarms ?? [])
                .Where(alarm => alarm.Period.From < period.To && alarm.Period.To >= period.From)
                .Select(ReviewOverview.CreateAlarmDto),
        };
    }

    private static object CreateTrace(SignalWindow window, double maxRateHz)
    {
        var (channel, index, samples) = window;
        int step = (int)(2 * channel.RateHz / maxRateHz);
        if (step > 2)
            samples = [.. samples.Chunk(step).SelectMany(GetMinMax)];
        if (ToDisplayChannel(channel) is { MillivoltsPerUnit: { } millivolts } displayChannel)
        {
            double scale = channel.MillivoltsPerUnit!.Value / millivolts;
            int decimals = displayChannel.Unit == SignalUnit.Microvolts ? 1 : 3;
            samples = Array.ConvertAll(samples, sample => (float)JsonBuffer.Round(sample * scale, decimals));
        }

        return new
        {
            channel.Name,
            From = index / channel.RateHz,
            Rate = step > 2 ? 2 * channel.RateHz / step : channel.RateHz,
            Samples = samples,
        };
    }

    /// <summary>Returns the minimum and maximum of <paramref name="samples"/>, in their original order.</summary>
    private static float[] GetMinMax(float[] samples)
    {
        float low = samples.Min();
        float high = samples.Max();
        return Array.IndexOf(samples, low) < Array.IndexOf(samples, high) ? [low, high] : [high, low];
    }
}
