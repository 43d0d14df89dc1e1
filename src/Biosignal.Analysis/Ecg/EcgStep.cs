using System.Runtime.CompilerServices;

namespace Biosignal.Analysis.Ecg;

/// <summary>0.25 s of one lead: the filtered samples and measurements of the raw samples.</summary>
internal struct EcgStep
{
    public SampleBuffer Filtered;

    /// <summary>The step's start time in the stream, in units of 0.25 s.</summary>
    public long Index { get; set; }

    public int MissingCount { get; set; }

    /// <summary>The times of the first and last missing samples, if there are any.</summary>
    public (double FromSeconds, double ToSeconds) Gap { get; set; }

    public bool LeadOff { get; set; }

    /// <summary>The time of the newest input sample; during end-of-stream padding, the stream's end time.</summary>
    public double NowSeconds { get; set; }

    /// <inheritdoc cref="EcgSignal.HasIntegerSamples"/>
    public bool HasIntegerSamples { get; set; }

    /// <summary>
    /// Statistics of the raw second that ends with this step. Updated only by the last step of a second.
    /// </summary>
    public RawSecond RawSecond { get; set; }

    /// <summary>Up to two pacing spikes, for dual-chamber pacemakers. Zero amplitude means no spike.</summary>
    public (PacingSpike First, PacingSpike Second) Spikes { get; set; }

    [InlineArray(EcgSignal.StepSamples)]
    internal struct SampleBuffer
    {
        private float element0;
    }
}

internal interface IEcgStepListener
{
    void OnStep(in EcgStep step);
}
