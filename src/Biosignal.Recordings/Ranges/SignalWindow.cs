using Biosignal.Signals;

namespace Biosignal.Recordings.Ranges;

/// <summary>An in-memory segment of one channel. It may extend past either end of the recording.</summary>
/// <param name="Channel">The signal.</param>
/// <param name="Index">The index of the first sample.</param>
/// <param name="Samples">The samples, with NaN for missing samples and lead-off.</param>
internal sealed record SignalWindow(Channel Channel, long Index, float[] Samples)
{
    public static SignalWindow CreateEmpty(Channel channel, double fromSeconds, double toSeconds)
    {
        float[] samples = new float[(int)Math.Round((toSeconds - fromSeconds) * channel.RateHz)];
        Array.Fill(samples, float.NaN);
        return new SignalWindow(channel, (long)Math.Round(fromSeconds * channel.RateHz), samples);
    }

    /// <summary>Copies the samples of <paramref name="block"/> that overlap this window.</summary>
    public void CopyFrom(in SampleBlock block)
    {
        long from = Math.Max(Index, block.Index);
        long to = Math.Min(Index + Samples.Length, block.EndIndex);
        if (from < to && !block.LeadOff && block.Channel == Channel)
        {
            block
                .Samples.Span[(int)(from - block.Index)..(int)(to - block.Index)]
                .CopyTo(Samples.AsSpan((int)(from - Index)));
        }
    }
}
