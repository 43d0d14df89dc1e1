using Biosignal.Signals;

namespace Biosignal.Analysis.Ecg.Leads;

/// <summary>One lead's front end, and a queue of its steps that are waiting for the other leads.</summary>
internal sealed class LeadInput : IEcgStepListener
{
    // Per-sample decay of a lost lead's last value towards zero, which avoids a discontinuity.
    private const float DecayFactor = 0.9f;

    // The initial capacity suffices for a live stream. A grown buffer is retained only up to the size that a file's
    // block requires.
    private const int InitialCapacity = 4;
    private const int MaxRetainedCapacity = 256;

    private readonly Action onBacklog;

    // A ring buffer whose length is a power of two. A step is too large to copy into and out of a Queue<T>.
    private EcgStep[] pendingSteps = new EcgStep[InitialCapacity];
    private int headIndex;
    private int count;
    private long expectedStepIndex;
    private float lastLevel;
    private bool hasIntegerSamples;

    /// <param name="channel">The lead.</param>
    /// <param name="mainsHz">The mains frequency; null if unknown.</param>
    /// <param name="startSecond">The stream time at which the lead starts.</param>
    /// <param name="onBacklog">Invoked when <see cref="MaxPendingSteps"/> are queued. Must dequeue steps.</param>
    public LeadInput(Channel channel, int? mainsHz, long startSecond, Action onBacklog)
    {
        FrontEnd = new EcgFrontEnd(channel, mainsHz, this, startSecond);
        expectedStepIndex = FrontEnd.NextStepIndex;
        this.onBacklog = onBacklog;
    }

    /// <summary>One hour of steps, which bounds the memory used by one very long block or gap.</summary>
    public static int MaxPendingSteps => 3600 * EcgSignal.StepsPerSecond;

    public EcgFrontEnd FrontEnd { get; }

    public bool HasStep => count > 0;

    /// <summary>True if the lead is synchronised with the others and its next step has not yet arrived.</summary>
    public bool IsStepExpected => count == 0 && FrontEnd.NextStepIndex == expectedStepIndex;

    public void OnStep(in EcgStep step)
    {
        // A step with a lower index arrived late and has already been treated as missing.
        if (step.Index >= expectedStepIndex)
        {
            if (count == pendingSteps.Length)
                GrowBuffer();
            pendingSteps[(headIndex + count++) & (pendingSteps.Length - 1)] = step;
        }

        if (count >= MaxPendingSteps)
            onBacklog();
    }

    /// <summary>
    /// Dequeues the next step, or returns an all-missing step if it has not arrived. The reference is valid until the
    /// next step.
    /// </summary>
    public ref readonly EcgStep DequeueStep()
    {
        long index = expectedStepIndex++;
        ref var step = ref pendingSteps[headIndex];
        if (count > 0)
        {
            headIndex = --count == 0 ? 0 : (headIndex + 1) & (pendingSteps.Length - 1);
            if (count == 0 && pendingSteps.Length > MaxRetainedCapacity)
                pendingSteps = new EcgStep[InitialCapacity];
            lastLevel = step.Filtered[EcgSignal.StepSamples - 1];
            hasIntegerSamples = step.HasIntegerSamples;
            return ref step;
        }

        step = default;
        step.Index = index;
        step.MissingCount = EcgSignal.StepSamples;
        step.Gap = ((double)index / EcgSignal.StepsPerSecond, (index + 1.0) / EcgSignal.StepsPerSecond);
        step.HasIntegerSamples = hasIntegerSamples;
        step.RawSecond = default(RawSecond) with { MissingFraction = 1 };
        foreach (ref float sample in step.Filtered)
            sample = lastLevel *= DecayFactor;
        lastLevel = 0;
        return ref step;
    }

    private void GrowBuffer()
    {
        var newBuffer = new EcgStep[2 * count];
        Array.Copy(pendingSteps, headIndex, newBuffer, 0, count - headIndex);
        Array.Copy(pendingSteps, 0, newBuffer, count - headIndex, headIndex);
        pendingSteps = newBuffer;
        headIndex = 0;
    }
}
