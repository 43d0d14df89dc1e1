namespace Biosignal.Devices.Decoding;

/// <summary>
/// Detects a railed input behind a DC-blocking filter, where it appears as a large value that decays monotonically to
/// 0. A constant 0 is not evidence of railing, because it may be asystole.
/// </summary>
/// <param name="minCounts">The magnitude that the value must still exceed after 1 s of decay.</param>
/// <param name="samplesPerSecond">The sample rate. No ECG wave decays for as long as 1 s.</param>
internal sealed class RailDecayDetector(int minCounts, int samplesPerSecond)
{
    private const double RoundingToleranceCounts = 1;

    // Excludes a constant high level, which has not decayed.
    private const double MaxResidualRatio = 0.6;

    private double startMagnitude;
    private double minMagnitude;
    private long decaySampleCount;
    private bool isRailed;

    /// <summary>Processes the next value, in ADC counts relative to 0 V. Returns true if the input is railed.</summary>
    public bool ProcessSample(double counts)
    {
        double magnitude = Math.Abs(counts);
        if (magnitude <= minMagnitude + RoundingToleranceCounts)
        {
            minMagnitude = Math.Min(minMagnitude, magnitude);
            decaySampleCount++;
            isRailed |= decaySampleCount >= samplesPerSecond
                && magnitude > minCounts
                && magnitude < MaxResidualRatio * startMagnitude;
        }
        else
        {
            startMagnitude = magnitude;
            minMagnitude = magnitude;
            decaySampleCount = 0;
            isRailed = false;
        }

        return isRailed;
    }
}
