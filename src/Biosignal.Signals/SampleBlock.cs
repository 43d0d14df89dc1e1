namespace Biosignal.Signals;

/// <summary>
/// Consecutive samples of one channel. A sample that is not finite is missing, and so is every
/// sample that a jump in <paramref name="Index"/> skips.
/// </summary>
/// <param name="Channel">The signal that the samples belong to.</param>
/// <param name="Index">The stream index of the first sample; sample i is at stream time i / rate seconds.</param>
/// <param name="Samples">Valid only during the call that delivers the block, since sources reuse their buffers.</param>
public readonly record struct SampleBlock(Channel Channel, long Index, ReadOnlyMemory<float> Samples)
{
    /// <summary>
    /// True if the device reports lead-off; sample timing remains valid, but the values are undefined.
    /// </summary>
    public bool LeadOff { get; init; }

    /// <summary>The index of the next block if no samples are lost.</summary>
    public long EndIndex => Index + Samples.Length;

    /// <summary>The stream time at the end of the block, in seconds.</summary>
    public double EndSeconds => EndIndex / Channel.RateHz;
}
