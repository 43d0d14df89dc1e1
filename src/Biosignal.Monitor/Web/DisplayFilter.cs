using Biosignal.Monitor.Storage;
using Biosignal.Signals;
using Biosignal.Signals.Filters;

namespace Biosignal.Monitor.Web;

/// <summary>
/// Samples prepared for display, with NaN for missing ones. The channel specifies their rate and unit.
/// </summary>
internal sealed record Trace(Channel Channel, long Index, float[] Samples);

/// <summary>
/// Applies a bedside monitor's 0.5 to 40 Hz band-pass and mains notches, and decimates for display. ECG is in mV, EEG
/// in µV.
/// </summary>
internal sealed class DisplayFilter
{
    private const double HighPassHz = 0.5;
    private const double LowPassHz = 40;
    private const double NotchQ = 8;

    // At 25 mm/s that is still two samples a pixel.
    private const double MinDecimatedHz = 200;

    // Closer to the Nyquist frequency, a filter deviates from its designed response.
    private const double MaxCornerFraction = 0.45;

    private readonly BiquadCascade filter;
    private readonly Channel displayChannel;
    private readonly int decimationFactor;
    private readonly float scale;
    private bool isInitialized;

    public DisplayFilter(Channel channel)
    {
        double rateHz = channel.RateHz;
        (double Hz, Func<double, Biquad> Design)[] sections =
        [
            (HighPassHz, hz => Biquad.DesignHighPass(hz, rateHz)),
            (LowPassHz, hz => Biquad.DesignLowPass(hz, rateHz)),
            (50, hz => Biquad.DesignNotch(hz, rateHz, NotchQ)),
            (60, hz => Biquad.DesignNotch(hz, rateHz, NotchQ)),
        ];
        filter = new([
            .. sections
                .Where(section => section.Hz < MaxCornerFraction * rateHz)
                .Select(section => section.Design(section.Hz)),
        ]);
        decimationFactor = Math.Max(1, (int)(rateHz / MinDecimatedHz));
        var unit =
            channel.Unit == SignalUnit.Counts ? SignalUnit.Counts
            : channel.Kind == SignalKind.Eeg ? SignalUnit.Microvolts
            : SignalUnit.Millivolts;
        displayChannel = channel with { RateHz = rateHz / decimationFactor, Unit = unit };
        scale = (float)(channel.MillivoltsPerUnit / displayChannel.MillivoltsPerUnit ?? 1);
    }

    /// <summary>The source's index of the first sample not yet filtered.</summary>
    public long NextIndex { get; private set; }

    /// <summary>Filters the unprocessed part of <paramref name="strip"/> in place, and returns it decimated.</summary>
    public Trace Apply(SignalStrip strip)
    {
        int processedCount = (int)Math.Clamp(NextIndex - strip.Index, 0, strip.Samples.Length);
        var newSamples = strip.Samples.AsSpan(processedCount);
        long firstIndex = strip.Index + processedCount;
        isInitialized &= strip.Index <= NextIndex;
        NextIndex = Math.Max(NextIndex, firstIndex + newSamples.Length);
        if (displayChannel.Kind != SignalKind.Rr)
            FilterFiniteSegments(newSamples);

        long firstOutputIndex = (firstIndex + decimationFactor - 1) / decimationFactor;
        float[] output =
            new float[((firstIndex + newSamples.Length + decimationFactor - 1) / decimationFactor) - firstOutputIndex];
        for (int i = 0; i < output.Length; i++)
        {
            int offset = (int)(((firstOutputIndex + i) * decimationFactor) - firstIndex);
            output[i] =
                displayChannel.Kind == SignalKind.Rr
                    ? DecimateImpulses(newSamples[offset..Math.Min(offset + decimationFactor, newSamples.Length)])
                    : newSamples[offset] * scale;
        }

        return new Trace(displayChannel, firstOutputIndex, output);
    }

    /// <summary>
    /// Returns 1 if the samples contain a beat. An RR channel has no waveform to filter, and decimation must not skip a
    /// beat.
    /// </summary>
    private static float DecimateImpulses(ReadOnlySpan<float> samples) =>
        float.IsNaN(samples[0]) ? float.NaN
        : samples.ContainsAnyExcept(0f) ? 1
        : 0;

    private void FilterFiniteSegments(Span<float> samples)
    {
        for (int start = 0, end = 0; start < samples.Length; start = ++end)
        {
            while (end < samples.Length && float.IsFinite(samples[end]))
                end++;
            if (end > start && !isInitialized)
                filter.InitializeSteadyState(samples[start]);
            filter.Process(samples[start..end], samples[start..end]);
            isInitialized = end == samples.Length;
        }
    }
}
