using Biosignal.Signals;

namespace Biosignal.Analysis.Ecg;

/// <summary>Emits one lead after filtering and resampling, one block per step.</summary>
internal sealed class EcgFilterStage : IBlockStage, IEcgStepListener
{
    // Enough to complete the last step, including the resampler's lookahead and the filter delay.
    private const double PaddingSeconds = 0.5;

    private readonly double inputRateHz;
    private readonly EcgFrontEnd frontEnd;
    private readonly Channel outputChannel;
    private readonly Action<SampleBlock> emit;
    private readonly float[] output = new float[EcgSignal.StepSamples];

    // The input is slightly ahead of the output, so one step's gap may end in the next step.
    private (double FromSeconds, double ToSeconds) previousGap = (-1, -1);

    public EcgFilterStage(Channel channel, int? mainsHz, Action<SampleBlock> emit)
    {
        this.emit = emit;
        inputRateHz = channel.RateHz;
        frontEnd = new EcgFrontEnd(channel, mainsHz, this);
        outputChannel = channel with
        {
            RateHz = EcgSignal.RateHz,
            Unit = channel.MillivoltsPerUnit is not null ? SignalUnit.Millivolts : channel.Unit,
        };
    }

    public void Push(in SampleBlock block) => frontEnd.Push(block);

    public void Complete() => frontEnd.Complete(PaddingSeconds);

    public void OnStep(in EcgStep step)
    {
        long startIndex = step.Index * output.Length;
        ((ReadOnlySpan<float>)step.Filtered).CopyTo(output);
        FillGapWithNaN(previousGap, startIndex);
        if (step.MissingCount > 0)
            FillGapWithNaN(previousGap = step.Gap, startIndex);
        long count = Math.Min(output.Length, (long)Math.Ceiling(frontEnd.EndSeconds * EcgSignal.RateHz) - startIndex);
        if (count > 0)
            emit(new SampleBlock(outputChannel, startIndex, output.AsMemory(0, (int)count)) { LeadOff = step.LeadOff });
    }

    private void FillGapWithNaN((double FromSeconds, double ToSeconds) gap, long startIndex)
    {
        int ToSampleIndex(double seconds) =>
            (int)Math.Clamp(Math.Ceiling(seconds * EcgSignal.RateHz) - startIndex, 0, output.Length);
        output.AsSpan(ToSampleIndex(gap.FromSeconds)..ToSampleIndex(gap.ToSeconds + (1 / inputRateHz))).Fill(float.NaN);
    }
}
