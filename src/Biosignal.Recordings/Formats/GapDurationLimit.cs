using Biosignal.Signals;

namespace Biosignal.Recordings.Formats;

/// <summary>
/// Rejects a recording that consists almost entirely of gaps. The analysis emits events for every second, with or
/// without signal, so one corrupt timestamp in a small file could otherwise fill the disk.
/// </summary>
internal sealed class GapDurationLimit
{
    // A gap of one day is always allowed. Each hour of signal allows about four more days.
    private const double BaseAllowanceSeconds = 86_400;
    private const double AllowancePerSignalSecond = 100;

    private double signalSeconds;

    /// <exception cref="InputException">
    /// The block ends after the duration allowed for the signal read so far.
    /// </exception>
    public void CheckBlock(in SampleBlock block, string path)
    {
        var samples = block.Samples.Span;
        if (block.Channel.Kind == SignalKind.Rr)
            signalSeconds += samples.Length - samples.Count(0f);
        else if (block.LeadOff || samples.ContainsAnyExcept(float.NaN))
            signalSeconds += samples.Length / block.Channel.RateHz;

        if (block.EndSeconds > BaseAllowanceSeconds + (AllowancePerSignalSecond * signalSeconds))
        {
            throw new InputException(
                $"{path}: the recording spans {block.EndSeconds / 3600:F0} hours but has only about "
                + $"{signalSeconds:F0} s of signal; a timestamp is probably corrupt.");
        }
    }
}
