using Biosignal.Signals.Streams;

namespace Biosignal.Signals.Filters;

/// <summary>
/// Filters one channel's blocks. Missing samples are output as NaN, and the filter is reinitialised after them.
/// </summary>
internal sealed class FilterStage : IBlockStage
{
    private readonly Channel channel;
    private readonly BiquadCascade filter;
    private readonly Action<SampleBlock> emit;
    private float[] output = [];
    private long nextIndex;
    private bool isInitialized;

    /// <exception cref="InputException">The frequency is not below the channel's Nyquist frequency.</exception>
    public FilterStage(Channel channel, double frequencyHz, Func<Biquad[]> designSections, Action<SampleBlock> emit)
    {
        if (!(frequencyHz < channel.RateHz / 2))
        {
            throw new InputException(
                FormattableString.Invariant(
                    $"Filter at {frequencyHz} Hz must be below Nyquist; '{channel.Name}' is at {channel.RateHz} Hz."));
        }

        this.channel = channel;
        this.emit = emit;
        filter = new BiquadCascade(designSections());
    }

    public void Push(in SampleBlock block)
    {
        if (!block.TryGetNewSamples(channel, nextIndex, out var samples) || samples.IsEmpty)
            return;
        isInitialized &= block.Index <= nextIndex;
        nextIndex = block.EndIndex;
        if (output.Length < samples.Length)
            output = new float[samples.Length];
        for (int processedCount = 0; processedCount < samples.Length;)
        {
            int count = block.GetRunLength(samples[processedCount..], out bool isPresent);
            FilterRun(samples.Slice(processedCount, count), isPresent, output.AsSpan(processedCount, count));
            processedCount += count;
        }

        emit(block with { Index = nextIndex - samples.Length, Samples = output.AsMemory(0, samples.Length) });
    }

    public void Complete()
    {
    }

    private void FilterRun(ReadOnlySpan<float> run, bool isPresent, Span<float> filtered)
    {
        if (isPresent && !isInitialized)
            filter.InitializeSteadyState(run[0]);
        isInitialized = isPresent;
        if (isPresent)
            filter.Process(run, filtered);
        else
            filtered.Fill(float.NaN);
    }
}
