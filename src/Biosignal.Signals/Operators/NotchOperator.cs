using Biosignal.Signals.Filters;

namespace Biosignal.Signals.Operators;

/// <summary>The <c>Notch</c> operator.</summary>
public static class NotchOperator
{
    /// <summary>
    /// Applies a notch filter, for example to remove mains interference. Missing samples remain missing, and RR
    /// channels pass through unchanged.
    /// </summary>
    /// <param name="blocks">Blocks of any number of channels; each channel is filtered independently.</param>
    /// <param name="centreHz">
    /// The centre frequency in hertz. If it is not below a channel's Nyquist frequency, the stream terminates with an
    /// <see cref="InputException"/>.
    /// </param>
    /// <param name="q">The quality factor: the centre frequency divided by the bandwidth.</param>
    public static IObservable<SampleBlock> Notch(this IObservable<SampleBlock> blocks, double centreHz, double q = 8)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(centreHz);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(q);
        return blocks.ApplyStagePerChannel(
            channel => channel.Kind != SignalKind.Rr,
            (channel, emit) =>
                new FilterStage(channel, centreHz, () => [Biquad.DesignNotch(centreHz, channel.RateHz, q)], emit));
    }
}
