using Biosignal.Signals;

namespace Biosignal.Recordings.Formats;

/// <summary>
/// Upper bounds far above any real recording, which reject a corrupt value before it sizes a buffer or a loop.
/// </summary>
internal static class RecordingLimits
{
    public const int MaxHeaderBytes = 1 << 20;
    public const int MaxChannels = 1024;
    public const double MaxRateHz = 100_000;
    public const int MaxLineCharacters = 1 << 16;
    public const int MaxListCharacters = 1 << 20;
    public const int MaxSamplesPerFrame = 4096;
    public const int MaxVariables = 4096;
    public const int MaxRecordBytes = 64 << 20;
    public const int MaxDays = 100;
    public const double MaxSeconds = MaxDays * 86_400.0;

    public static void CheckChannelCount(long count)
    {
        if (count > MaxChannels)
            throw new InputException($"channel count is {count}; the limit is {MaxChannels}.");
    }

    public static void CheckRate(double rateHz)
    {
        if (!(rateHz > 0 && rateHz <= MaxRateHz))
        {
            throw new InputException(
                $"invalid sample rate {rateHz:G6} Hz: must be greater than 0 and at most {MaxRateHz} Hz.");
        }
    }

    public static void CheckDuration(double seconds)
    {
        if (!(seconds <= MaxSeconds))
            throw new InputException($"recording duration is {seconds / 86_400:G4} days; the limit is {MaxDays} days.");
    }
}
