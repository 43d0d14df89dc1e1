using Biosignal.Recordings.Edf;
using Biosignal.Signals;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// A ring buffer of a channel's last 40 s, written by its bed and read for recordings and strips. Samples outside the
/// buffer read as NaN.
/// </summary>
internal sealed class SignalRingBuffer(Channel channel)
{
    public const int CapacitySeconds = 40;

    private readonly float[] samples = new float[(int)Math.Ceiling(CapacitySeconds * channel.RateHz)];
    private readonly Lock gate = new();
    private long end;

    public Channel Channel => channel;

    /// <summary>One past the newest sample's index.</summary>
    public long EndIndex => Volatile.Read(ref end);

    public long OldestIndex => Math.Max(0, EndIndex - samples.Length);

    public void Append(in SampleBlock block)
    {
        lock (gate)
        {
            for (long index = Math.Max(end, block.Index - samples.Length); index < block.Index; index++)
                samples[index % samples.Length] = float.NaN;

            for (int offset = 0; offset < block.Samples.Length;)
            {
                var target = GetContiguousSpan(block.Index + offset, block.Samples.Length - offset);
                if (block.LeadOff)
                    target.Fill(EdfWriter.LeadOffSample);
                else
                    block.Samples.Span.Slice(offset, target.Length).CopyTo(target);
                offset += target.Length;
            }

            Volatile.Write(ref end, block.EndIndex);
        }
    }

    public void Read(long index, Span<float> destination)
    {
        destination.Fill(float.NaN);
        lock (gate)
        {
            long readEnd = Math.Min(end, index + destination.Length);
            for (long next = Math.Max(index, OldestIndex); next < readEnd;)
            {
                var segment = GetContiguousSpan(next, (int)(readEnd - next));
                segment.CopyTo(destination[(int)(next - index)..]);
                next += segment.Length;
            }
        }
    }

    /// <summary>
    /// Up to <paramref name="seconds"/> of signal from <paramref name="fromSeconds"/>, or from the oldest sample held.
    /// </summary>
    public SignalStrip CopyStrip(double fromSeconds, double seconds, DateTimeOffset streamStart)
    {
        long firstIndex = Math.Max(OldestIndex, (long)(fromSeconds * channel.RateHz));
        float[] strip = new float[Math.Clamp(EndIndex - firstIndex, 0, (long)(seconds * channel.RateHz))];
        Read(firstIndex, strip);
        strip.AsSpan().Replace(EdfWriter.LeadOffSample, float.NaN);
        return new SignalStrip(channel, firstIndex, streamStart.AddSeconds(firstIndex / channel.RateHz), strip);
    }

    private Span<float> GetContiguousSpan(long index, int maxCount)
    {
        int position = (int)(index % samples.Length);
        return samples.AsSpan(position, Math.Min(maxCount, samples.Length - position));
    }
}
