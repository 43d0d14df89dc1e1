namespace Biosignal.Signals.Streams;

/// <summary>Compares and converts the rates and units in which a device may send one signal.</summary>
internal static class ChannelFormats
{
    // A device that measures its own rate reports it within this fraction, which also bounds the heart rate error.
    private const double RateTolerance = 0.02;

    // Bounds the size of a converted block. It covers the whole range of ECG rates, 50 to 2,000 Hz.
    private const double MaxUpsamplingRatio = 40;

    public static bool HaveSameRate(Channel a, Channel b) => Math.Abs(a.RateHz - b.RateHz) <= RateTolerance * b.RateHz;

    public static bool AreEquivalent(Channel a, Channel b) =>
        a.Kind == b.Kind && a.Unit == b.Unit && HaveSameRate(a, b);

    /// <summary>
    /// Determines whether <paramref name="from"/> can be converted to <paramref name="to"/>. Counts have no voltage
    /// scale, and RR impulses cannot be interpolated.
    /// </summary>
    public static bool CanConvert(Channel from, Channel to) =>
        AreEquivalent(from, to)
        || (from.Kind == to.Kind
            && from.Kind != SignalKind.Rr
            && (from.MillivoltsPerUnit is null) == (to.MillivoltsPerUnit is null)
            && to.RateHz <= from.RateHz * MaxUpsamplingRatio);

    /// <summary>
    /// Converts <paramref name="block"/> to the rate and unit of <paramref name="to"/> by linear interpolation.
    /// </summary>
    public static SampleBlock Convert(in SampleBlock block, Channel to)
    {
        double ratio = to.RateHz / block.Channel.RateHz;
        float gain = (float)(block.Channel.MillivoltsPerUnit / to.MillivoltsPerUnit ?? 1);
        long firstIndex = (long)Math.Ceiling(block.Index * ratio);
        var sourceSamples = block.Samples.Span;
        float[] converted = new float[(long)Math.Ceiling(block.EndIndex * ratio) - firstIndex];
        for (int i = 0; i < converted.Length; i++)
        {
            double position = Math.Clamp(((firstIndex + i) / ratio) - block.Index, 0, sourceSamples.Length - 1);
            float nextSample = sourceSamples[(int)Math.Ceiling(position)];
            converted[i] = gain * float.Lerp(sourceSamples[(int)position], nextSample, (float)(position % 1));
        }

        return new SampleBlock(to, firstIndex, converted) { LeadOff = block.LeadOff };
    }
}
