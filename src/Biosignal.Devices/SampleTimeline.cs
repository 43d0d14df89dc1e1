using Biosignal.Devices.Decoding;
using Biosignal.Devices.Link;
using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices;

/// <summary>Synchronises a board's sample index with the wall clock across outages and rate changes.</summary>
internal sealed class SampleTimeline(DeviceProfile profile) : ISampleSink
{
    /// <summary>A radio link can delay samples by 0.5 s without losing any.</summary>
    public const double MaxStallSeconds = 1;

    private BlockAssembler assembler = new(profile);
    private RateEstimator rateEstimator = new(profile.RateHz);
    private (TimeSpan Time, long SampleIndex)? lastDelivery;

    public DeviceProfile Profile { get; private set; } = profile;

    public bool HasSamples => assembler.HasSamples;

    public void AddSample(ReadOnlySpan<double> counts, bool leadOff) => assembler.AddSample(counts, leadOff);

    public void SkipLostSamples(int sampleCount) => assembler.SkipLostSamples(sampleCount);

    /// <summary>
    /// Switches to <paramref name="newProfile"/> at the current stream time. No samples may be buffered.
    /// </summary>
    public void ChangeProfile(DeviceProfile newProfile)
    {
        double rateRatio = newProfile.RateHz / Profile.RateHz;
        assembler = new BlockAssembler(newProfile, (long)(assembler.NextIndex * rateRatio));
        rateEstimator = new RateEstimator(newProfile.RateHz);
        if (lastDelivery is { } last)
            lastDelivery = (last.Time, (long)(last.SampleIndex * rateRatio));
        Profile = newProfile;
    }

    /// <summary>Emits the buffered samples. Returns the measured rate if a new deviation is detected.</summary>
    public double? EmitBlocks(Action<SampleBlock> emit, TimeSpan now, bool isResuming, bool isStalled)
    {
        // A frame counter wraps in about 1 s, so a longer gap can only be measured by the wall clock.
        if ((isResuming || isStalled) && lastDelivery is { } last)
        {
            long missingSampleCount =
                last.SampleIndex + (long)((now - last.Time).TotalSeconds * Profile.RateHz) - assembler.NextIndex;
            if (isResuming || missingSampleCount > MaxStallSeconds / 2 * Profile.RateHz)
                assembler.InsertGap(Math.Max(missingSampleCount, 1));
        }

        lastDelivery = (now, assembler.NextIndex);
        if (isResuming || isStalled || assembler.ReportsLeadOff)
            rateEstimator.Reset();
        double? measuredHz = rateEstimator.RecordArrival(now.TotalSeconds, assembler.NextIndex);
        assembler.EmitBlocks(emit);
        return measuredHz;
    }
}
