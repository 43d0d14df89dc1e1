using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices.Decoding;

/// <summary>
/// Buffers decoded samples and emits them as calibrated blocks, split at each gap and lead-off transition.
/// </summary>
internal sealed class BlockAssembler : ISampleSink
{
    // ADC noise keeps a connected input from staying at one count for this long.
    private const double MinStuckSeconds = 0.5;

    private readonly ChannelBuffer[] buffers;
    private readonly int zeroCount;
    private readonly double[] leadOffCounts;
    private readonly int minStuckSamples;
    private readonly List<long> sampleIndices = [];
    private float[] scratch = [];

    public BlockAssembler(DeviceProfile profile, long startIndex = 0)
    {
        NextIndex = startIndex;
        buffers =
        [
            .. profile
                .Channels.Select(profile.CreateChannel)
                .Select(channel => new ChannelBuffer(
                    channel,
                    profile.GetMicrovoltsPerCount(channel.Kind) / 1000 / channel.MillivoltsPerUnit ?? 1,
                    profile.LeadOff?.DecayAbove is { } counts
                        ? new RailDecayDetector(counts, (int)profile.RateHz)
                        : null)),
        ];
        zeroCount = profile.Zero;
        leadOffCounts = [.. profile.LeadOff?.HeldCounts ?? []];
        minStuckSamples = (int)(MinStuckSeconds * profile.RateHz);
    }

    /// <summary>The index of the next sample.</summary>
    public long NextIndex { get; private set; }

    public bool HasSamples => sampleIndices.Count > 0;

    /// <summary>Whether the board reported lead-off with its latest sample.</summary>
    public bool ReportsLeadOff { get; private set; }

    public void AddSample(ReadOnlySpan<double> counts, bool leadOff)
    {
        sampleIndices.Add(NextIndex++);
        for (int i = 0; i < buffers.Length; i++)
        {
            var buffer = buffers[i];
            buffer.StuckSampleCount =
                leadOffCounts.AsSpan().Contains(counts[i]) ? Math.Min(buffer.StuckSampleCount + 1, minStuckSamples) : 0;
            buffer.Values.Add((float)((counts[i] - zeroCount) * buffer.UnitsPerCount));
            bool isRailed = buffer.RailDecay?.ProcessSample(counts[i] - zeroCount) ?? false;
            buffer.LeadOff.Add(leadOff || isRailed || buffer.StuckSampleCount == minStuckSamples);
        }

        ReportsLeadOff = leadOff || buffers[0].StuckSampleCount == minStuckSamples;
    }

    public void SkipLostSamples(int sampleCount) => NextIndex += sampleCount;

    /// <summary>Inserts a gap of <paramref name="sampleCount"/> samples before the buffered samples.</summary>
    public void InsertGap(long sampleCount)
    {
        NextIndex += sampleCount;
        for (int i = 0; i < sampleIndices.Count; i++)
            sampleIndices[i] += sampleCount;
    }

    public void EmitBlocks(Action<SampleBlock> emit)
    {
        if (scratch.Length < sampleIndices.Count)
            scratch = new float[sampleIndices.Capacity];

        int start = 0;
        for (int end = 1; end <= sampleIndices.Count; end++)
        {
            if (end < sampleIndices.Count && IsContiguous(end))
                continue;
            foreach (var buffer in buffers)
            {
                buffer.Values.CopyTo(start, scratch, 0, end - start);
                emit(
                    new SampleBlock(buffer.Channel, sampleIndices[start], scratch.AsMemory(0, end - start))
                    {
                        LeadOff = buffer.LeadOff[start],
                    });
            }

            start = end;
        }

        sampleIndices.Clear();
        foreach (var buffer in buffers)
        {
            buffer.Values.Clear();
            buffer.LeadOff.Clear();
        }
    }

    private bool IsContiguous(int row)
    {
        foreach (var buffer in buffers)
        {
            if (buffer.LeadOff[row] != buffer.LeadOff[row - 1])
                return false;
        }

        return sampleIndices[row] == sampleIndices[row - 1] + 1;
    }

    private sealed record ChannelBuffer(Channel Channel, double UnitsPerCount, RailDecayDetector? RailDecay)
    {
        public List<float> Values { get; } = [];

        public List<bool> LeadOff { get; } = [];

        public int StuckSampleCount { get; set; }
    }
}
