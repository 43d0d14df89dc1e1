using Biosignal.Signals.Filters;

namespace Biosignal.Signals.Operators;

/// <summary>The <c>Resample</c> operator.</summary>
public static class ResampleOperator
{
    private const double MinRateHz = 1;
    private const double MaxRateHz = 100_000;

    /// <summary>
    /// Resamples each channel to <paramref name="rateHz"/> without a time shift. Missing samples remain missing, and RR
    /// channels pass through unchanged.
    /// </summary>
    /// <param name="blocks">Blocks of any number of channels, at any sample rates.</param>
    /// <param name="rateHz">The output sample rate, from 1 to 100,000 Hz.</param>
    public static IObservable<SampleBlock> Resample(this IObservable<SampleBlock> blocks, double rateHz)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(rateHz, MinRateHz);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rateHz, MaxRateHz);
        return blocks.ApplyStagePerChannel(
            channel => channel.Kind != SignalKind.Rr && channel.RateHz != rateHz,
            (channel, emit) => new ResampleStage(channel, rateHz, emit));
    }
}
