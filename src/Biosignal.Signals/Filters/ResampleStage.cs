using Biosignal.Signals.Streams;

namespace Biosignal.Signals.Filters;

/// <summary>
/// Resamples one channel's blocks. Each run of present samples is resampled independently, which preserves gaps.
/// </summary>
public sealed class ResampleStage(Channel channel, double rateHz, Action<SampleBlock> emit) : IBlockStage
{
    // Bounds the memory used for a long block or a large resampling ratio.
    private const int MaxOutputSamples = 4096;

    private readonly Channel outputChannel = channel with { RateHz = rateHz };
    private readonly float[] output = new float[MaxOutputSamples];
    private Resampler? resampler;
    private long nextInputIndex;
    private long nextOutputIndex;

    // The resampler zero-pads the start of a run, so the run's first sample is subtracted from its input.
    private float firstSample;
    private float lastSample;

    /// <inheritdoc/>
    public void Push(in SampleBlock block)
    {
        if (!block.TryGetNewSamples(channel, nextInputIndex, out var samples))
            return;
        if (block.Index > nextInputIndex)
        {
            Complete();
            nextInputIndex = block.Index;
            nextOutputIndex = GetOutputIndex(nextInputIndex);
        }

        while (!samples.IsEmpty)
        {
            int count = block.GetRunLength(samples, out bool isPresent);
            if (isPresent)
                ResampleRun(samples[..count]);
            else
                EmitMissingSamples(count, block.LeadOff);
            samples = samples[count..];
        }
    }

    /// <summary>Flushes the current run, padding it with its last sample until all its outputs are available.</summary>
    public void Complete()
    {
        int pendingOutputCount = (int)(GetOutputIndex(nextInputIndex) - nextOutputIndex);
        if (resampler is not null && pendingOutputCount > 0)
        {
            resampler.ReserveInput(resampler.GetRequiredInputCount(pendingOutputCount)).Fill(lastSample - firstSample);
            EmitResampled(resampler, pendingOutputCount);
        }

        resampler = null;
    }

    private long GetOutputIndex(long inputIndex) => (long)Math.Ceiling(inputIndex * rateHz / channel.RateHz);

    private void ResampleRun(ReadOnlySpan<float> run)
    {
        if (resampler is null)
        {
            double advanceSeconds = Math.Max(0, (nextOutputIndex / rateHz) - (nextInputIndex / channel.RateHz));
            resampler = new Resampler(channel.RateHz, rateHz, advanceSeconds: advanceSeconds);
            firstSample = run[0];
        }

        var inputBuffer = resampler.ReserveInput(run.Length);
        for (int i = 0; i < run.Length; i++)
            inputBuffer[i] = run[i] - firstSample;
        lastSample = run[^1];
        nextInputIndex += run.Length;
        EmitResampled(resampler, resampler.AvailableOutputCount);
    }

    private void EmitResampled(Resampler source, int count)
    {
        for (; count > 0; count -= MaxOutputSamples)
        {
            var samples = output.AsSpan(0, Math.Min(count, MaxOutputSamples));
            source.Read(samples);
            foreach (ref float sample in samples)
                sample += firstSample;
            EmitOutput(samples.Length, leadOff: false);
        }
    }

    private void EmitMissingSamples(int count, bool leadOff)
    {
        Complete();
        nextInputIndex += count;
        Array.Fill(output, float.NaN);
        while (nextOutputIndex < GetOutputIndex(nextInputIndex))
            EmitOutput((int)Math.Min(GetOutputIndex(nextInputIndex) - nextOutputIndex, MaxOutputSamples), leadOff);
    }

    private void EmitOutput(int count, bool leadOff)
    {
        emit(new SampleBlock(outputChannel, nextOutputIndex, output.AsMemory(0, count)) { LeadOff = leadOff });
        nextOutputIndex += count;
    }
}
