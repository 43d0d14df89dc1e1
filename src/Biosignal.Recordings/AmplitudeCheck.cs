using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings;

/// <summary>
/// Warns when a channel's amplitude is implausible for its unit. A wrong unit scales values by 1e3 or 1e6.
/// </summary>
internal static class AmplitudeCheck
{
    private const int CheckedSeconds = 10;

    // Wider than any physiological range, so only a wrong unit is out of range.
    private static readonly (double MinMv, double MaxMv) EcgRangeMv = (0.02, 50);
    private static readonly (double MinMv, double MaxMv) EegRangeMv = (0.0005, 8);

    public static void CheckAmplitude(IEnumerable<SampleBlock> blocks, Channel channel, WarningList warnings)
    {
        float[] minima = new float[CheckedSeconds];
        float[] maxima = new float[CheckedSeconds];
        Array.Fill(minima, float.MaxValue);
        Array.Fill(maxima, float.MinValue);
        foreach (var block in blocks)
        {
            var samples = block.Samples.Span;
            for (int i = 0; i < samples.Length; i++)
            {
                double seconds = (block.Index + i) / channel.RateHz;
                if (seconds < CheckedSeconds && float.IsFinite(samples[i]))
                {
                    minima[(int)seconds] = Math.Min(minima[(int)seconds], samples[i]);
                    maxima[(int)seconds] = Math.Max(maxima[(int)seconds], samples[i]);
                }
            }

            if (block.EndSeconds >= CheckedSeconds)
                break;
        }

        var peakToPeakRanges = new List<double>();
        for (int second = 0; second < CheckedSeconds; second++)
        {
            if (maxima[second] > minima[second])
                peakToPeakRanges.Add((double)maxima[second] - minima[second]);
        }

        if (peakToPeakRanges.Count == 0
            || channel.Kind == SignalKind.Other
            || channel.MillivoltsPerUnit is not { } millivoltsPerUnit)
        {
            return;
        }

        peakToPeakRanges.Sort();
        double medianRange = peakToPeakRanges[peakToPeakRanges.Count / 2];
        var (minMv, maxMv) = channel.Kind == SignalKind.Ecg ? EcgRangeMv : EegRangeMv;
        if (peakToPeakRanges[^1] * millivoltsPerUnit < minMv || medianRange * millivoltsPerUnit > maxMv)
        {
            // Only the first channel of each kind is named, so that many channels cannot fill the warning list.
            warnings.AddCounted(
                $"amplitude of {channel.Kind}",
                1,
                $"channel '{channel.Name}' swings by {medianRange:G3} {SignalNames.GetName(channel.Unit)}, "
                    + "which is implausible for "
                    + $"{SignalNames.GetName(channel.Kind).ToUpperInvariant()}; if the unit is wrong, set it with "
                    + "--unit.");
        }
    }
}
