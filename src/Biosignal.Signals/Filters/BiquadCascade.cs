namespace Biosignal.Signals.Filters;

/// <summary>
/// Applies second-order sections in series and retains their state between calls. The output is independent of the
/// block size.
/// </summary>
public sealed class BiquadCascade(params Biquad[] sections)
{
    private readonly BiquadGroup[] groups =
    [
        .. sections.Chunk(BiquadGroup.MaxSections).Select(group => new BiquadGroup(group)),
    ];

    /// <summary>
    /// Sets the steady state for the constant input <paramref name="level"/>, so that a DC offset causes no transient.
    /// </summary>
    internal void InitializeSteadyState(double level)
    {
        foreach (var group in groups)
            level = group.InitializeSteadyState(level);
    }

    /// <summary>Filters finite samples; <paramref name="output"/> may alias <paramref name="input"/>.</summary>
    public void Process(ReadOnlySpan<float> input, Span<float> output)
    {
        output = output[..input.Length];
        if (groups.Length == 0)
            input.CopyTo(output);
        foreach (var group in groups)
        {
            group.Process(input, output);
            input = output;
        }
    }
}
