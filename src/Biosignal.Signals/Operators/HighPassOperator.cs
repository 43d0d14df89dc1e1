using Biosignal.Signals.Filters;

namespace Biosignal.Signals.Operators;

/// <summary>The <c>HighPass</c> operator.</summary>
public static class HighPassOperator
{
    /// <summary>
    /// Applies a second-order Butterworth high-pass filter. Missing samples remain missing, and RR channels pass
    /// through unchanged.
    /// </summary>
    /// <param name="blocks">Blocks of any number of channels; each channel is filtered independently.</param>
    /// <param name="cornerHz">
    /// The cutoff frequency in hertz. If it is not below a channel's Nyquist frequency, the stream terminates with an
    /// <see cref="InputException"/>.
    /// </param>
    public static IObservable<SampleBlock> HighPass(this IObservable<SampleBlock> blocks, double cornerHz)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(cornerHz);
        return blocks.ApplyStagePerChannel(
            channel => channel.Kind != SignalKind.Rr,
            (channel, emit) =>
                new FilterStage(channel, cornerHz, () => [Biquad.DesignHighPass(cornerHz, channel.RateHz)], emit));
    }
}
