using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Ecg.Ventricular;

/// <summary>
/// Tracks the onset and termination of fibrillation from the leads' evidence, updated once per second.
/// </summary>
internal sealed class FibrillationEpisode(bool isOngoing)
{
    /// <summary>
    /// An episode starts when the mean probability of this many windows exceeds <see cref="OnsetProbability"/>.
    /// </summary>
    public const int OnsetWindowCount = 3;
    public const float OnsetProbability = 0.75f;

    // Beats or a flat line terminate an episode quickly. Any other signal may be chest compressions during
    // fibrillation, and must persist for longer.
    private const float OngoingProbability = 0.3f;
    private const float FastTerminationSeconds = 3;
    private const float SlowTerminationSeconds = 12;

    private readonly RingBuffer<float> probabilities = new(4);
    private float terminationProgress;

    public bool IsOngoing { get; private set; } = isOngoing;

    /// <summary>The frequency of the spectral peak in the last window above <see cref="OngoingProbability"/>.</summary>
    public float DominantFrequencyHz { get; private set; }

    public void AddEvidence(FibrillationEvidence? evidence)
    {
        probabilities.Add(evidence?.Probability ?? 0);

        // Without signal there is no evidence, so the episode state is unchanged.
        if (evidence is not { } current)
            return;
        float sum = 0;
        for (int age = 0; age < OnsetWindowCount; age++)
            sum += probabilities[age];
        if (current.Probability > OngoingProbability)
        {
            DominantFrequencyHz = current.DominantFrequencyHz;
            terminationProgress = 0;
        }
        else
        {
            terminationProgress +=
                1 / (current.HasIsoelectricSegments ? FastTerminationSeconds : SlowTerminationSeconds);
        }

        IsOngoing = IsOngoing ? terminationProgress < 1 : sum > OnsetWindowCount * OnsetProbability;
    }
}
