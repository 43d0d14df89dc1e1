using System.Buffers;
using System.Runtime.InteropServices;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// Detects a hung device that sends one buffer repeatedly. A physiological signal never repeats bit for bit.
/// </summary>
internal static class RepeatedBufferDetector
{
    private const int MatchSeconds = 5;

    // Longer than a device's buffer, and shorter than a looped recording.
    private const int MaxPeriodSeconds = 16;

    // A flat line also repeats, but has its own alarms.
    private const int MinChanges = 16;

    public static bool IsRepeating(SignalRingBuffer ring)
    {
        int matchSamples = (int)(MatchSeconds * ring.Channel.RateHz);
        int count = (int)Math.Min(ring.EndIndex, (MatchSeconds + MaxPeriodSeconds) * ring.Channel.RateHz);
        if (count <= matchSamples)
            return false;

        float[] rented = ArrayPool<float>.Shared.Rent(count);
        ring.Read(ring.EndIndex - count, rented.AsSpan(0, count));
        ReadOnlySpan<int> bits = MemoryMarshal.Cast<float, int>(rented.AsSpan(0, count));
        bool isRepeating = HasVariation(bits[^matchSamples..]) && bits[..^1].IndexOf(bits[^matchSamples..]) >= 0;
        ArrayPool<float>.Shared.Return(rented);
        return isRepeating;
    }

    private static bool HasVariation(ReadOnlySpan<int> samples)
    {
        int changeCount = 0;
        for (int i = 1; i < samples.Length && changeCount < MinChanges; i++)
            changeCount += samples[i] == samples[i - 1] ? 0 : 1;
        return changeCount == MinChanges;
    }
}
