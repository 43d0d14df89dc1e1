using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Beats;

/// <summary>Encodes beat times as the samples of a <see cref="SignalKind.Rr"/> channel.</summary>
internal static class ImpulseTrain
{
    // At this rate a sample contains at most one beat. The sample value encodes the beat's exact time.
    private const double RateHz = 50;
    private const int BlockSamples = 4096;

    public static StoredSignal Signal { get; } =
        new(new Channel("RR", SignalKind.Rr, RateHz, SignalUnit.Counts), "beat times", HasExplicitKind: true);

    /// <param name="channel">The channel of the returned blocks.</param>
    /// <param name="beats">Ascending beat times. <c>AfterGap</c> marks the preceding interval as missing.</param>
    /// <param name="durationSeconds">The total duration, or null to end at the last beat.</param>
    public static IEnumerable<SampleBlock> CreateBlocks(
        Channel channel,
        IEnumerable<(double Seconds, bool AfterGap)> beats,
        double? durationSeconds)
    {
        float[] buffer = new float[BlockSamples];
        long blockStartIndex = 0;
        long nextIndex = 0;
        long endIndex =
            durationSeconds is { } totalSeconds ? (long)Math.Ceiling((totalSeconds * RateHz) - 1e-6) : long.MaxValue;
        foreach (var (seconds, afterGap) in beats)
        {
            RecordingLimits.CheckDuration(seconds);
            long index = (long)Math.Floor(seconds * RateHz);
            if (index >= endIndex)
                break;
            if (index < nextIndex)
                continue;

            if (afterGap)
            {
                yield return new SampleBlock(
                    channel,
                    blockStartIndex,
                    buffer.AsMemory(0, (int)(nextIndex - blockStartIndex)));
                Array.Clear(buffer);
                blockStartIndex = index;
            }

            for (; index >= blockStartIndex + BlockSamples; blockStartIndex += BlockSamples)
            {
                yield return new SampleBlock(channel, blockStartIndex, buffer);
                Array.Clear(buffer);
            }

            buffer[index - blockStartIndex] = MathF.Min((float)(1 + (seconds * RateHz) - index), MathF.BitDecrement(2));
            nextIndex = index + 1;
        }

        for (endIndex = durationSeconds is null ? nextIndex : endIndex;
            blockStartIndex < endIndex;
            blockStartIndex += BlockSamples)
        {
            yield return new SampleBlock(
                channel,
                blockStartIndex,
                buffer.AsMemory(0, (int)Math.Min(BlockSamples, endIndex - blockStartIndex)));
            Array.Clear(buffer);
        }
    }
}
