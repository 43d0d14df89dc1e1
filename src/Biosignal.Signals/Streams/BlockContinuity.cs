namespace Biosignal.Signals.Streams;

/// <summary>Separates a block's samples into duplicate, present and missing runs.</summary>
public static class BlockContinuity
{
    /// <summary>
    /// Returns true if the block belongs to <paramref name="channel"/>, and sets <paramref name="newSamples"/> to its
    /// samples from index <paramref name="nextIndex"/> onward, which excludes duplicates.
    /// </summary>
    /// <exception cref="InputException">The channel changed its kind, rate, unit or high-pass cutoff.</exception>
    public static bool TryGetNewSamples(
        this in SampleBlock block,
        Channel channel,
        long nextIndex,
        out ReadOnlySpan<float> newSamples)
    {
        newSamples = block.Samples.Span[(int)Math.Clamp(nextIndex - block.Index, 0, block.Samples.Length)..];
        if (ReferenceEquals(block.Channel, channel) || block.Channel == channel)
            return true;
        if (block.Channel.Name != channel.Name)
            return false;
        throw new InputException(
            $"channel '{channel.Name}' changed its {FormatChanges(channel, block.Channel)}; a format change requires a "
            + "new stream.");
    }

    /// <summary>
    /// Returns the length of the leading run of <paramref name="samples"/> that are all present or all missing.
    /// </summary>
    public static int GetRunLength(this in SampleBlock block, ReadOnlySpan<float> samples, out bool isPresent)
    {
        isPresent = !block.LeadOff && float.IsFinite(samples[0]);
        int count = 1;
        while (count < samples.Length && (block.LeadOff || float.IsFinite(samples[count]) == isPresent))
            count++;
        return count;
    }

    private static string FormatChanges(Channel previous, Channel current)
    {
        (string Name, Func<Channel, string> Format)[] properties =
        [
            ("kind", channel => $"{channel.Kind}"),
            ("rate", channel => $"{channel.RateHz} Hz"),
            ("unit", channel => $"{channel.Unit}"),
            ("high-pass cutoff", channel => channel.HighPassHz is { } cutoffHz ? $"{cutoffHz} Hz" : "unknown"),
        ];
        return string.Join(
            " and its ",
            properties.Where(property => property.Format(previous) != property.Format(current))
                .Select(property => $"{property.Name} from {property.Format(previous)} to {property.Format(current)}"));
    }
}
