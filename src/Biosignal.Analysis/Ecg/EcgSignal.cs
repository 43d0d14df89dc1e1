using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Ecg;

/// <summary>
/// One lead after filtering and resampling: the input of every ECG stage. Sample i is at stream time i /
/// <see cref="RateHz"/> seconds, compensated for the filter delay.
/// </summary>
/// <param name="channel">The device's source channel.</param>
/// <param name="startSecond">The stream time at which the lead starts.</param>
internal sealed class EcgSignal(Channel channel, long startSecond = 0) : IPrimaryLeadProvider
{
    /// <summary>
    /// The common sample rate for all devices, so that one model set suffices. A power of two suits the FFT.
    /// </summary>
    public const int RateHz = 256;

    /// <summary>
    /// The number of samples per processing step. A fixed step makes the events independent of block boundaries.
    /// </summary>
    public const int StepSamples = 64;

    public const int StepsPerSecond = RateHz / StepSamples;

    // One epoch plus the detection latency of its last beat.
    private const int HistorySeconds = 34;

    public Channel Channel { get; } = channel;

    /// <summary>True if <see cref="Filtered"/> is in millivolts; false if it is in ADC counts.</summary>
    public bool IsCalibrated { get; } = channel.MillivoltsPerUnit is not null;

    /// <summary>
    /// True if the lead is uncalibrated and has had only integer samples, so its resolution is one count.
    /// </summary>
    public bool HasIntegerSamples { get; private set; } = channel.MillivoltsPerUnit is null;

    /// <summary>
    /// The signal band-passed to 0.5–40 Hz and mains-notched. Always finite: it decays to zero in a gap.
    /// </summary>
    public SignalHistory Filtered { get; } = new(HistorySeconds * RateHz, 4 * RateHz, startSecond * RateHz);

    public RingBuffer<PacingSpike> Spikes { get; } = new(16);

    EcgSignal IPrimaryLeadProvider.Signal => this;

    public void Add(in EcgStep step)
    {
        ((ReadOnlySpan<float>)step.Filtered).CopyTo(Filtered.Append(StepSamples));
        HasIntegerSamples = step.HasIntegerSamples;
        if (step.Spikes.First.Amplitude > 0)
            Spikes.Add(step.Spikes.First);
        if (step.Spikes.Second.Amplitude > 0)
            Spikes.Add(step.Spikes.Second);
    }

    /// <summary>
    /// Returns the latest pacing spike in the time range, or a spike of zero amplitude if there is none.
    /// </summary>
    public PacingSpike FindSpikeInRange(double fromSeconds, double toSeconds)
    {
        for (int age = 0; age < Spikes.Count && Spikes[age].Seconds >= fromSeconds; age++)
        {
            if (Spikes[age].Seconds <= toSeconds)
                return Spikes[age];
        }

        return default;
    }

    /// <summary>
    /// Returns the pacing spike that could have evoked a complex peaking at <paramref name="peakSeconds"/>.
    /// </summary>
    public PacingSpike FindSpikeForPeak(double peakSeconds) => FindSpikeInRange(peakSeconds - 0.15, peakSeconds + 0.03);
}

/// <summary>Provides the currently best lead to single-lead stages.</summary>
internal interface IPrimaryLeadProvider
{
    EcgSignal Signal { get; }

    /// <summary>
    /// Returns every lead that has been mostly usable since <paramref name="fromSeconds"/>, for multi-lead stages.
    /// </summary>
    IEnumerable<EcgSignal> GetUsableSignals(double fromSeconds) => [Signal];
}
