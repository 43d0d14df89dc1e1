namespace Biosignal.Devices.Decoding;

/// <summary>Receives the output of a decoder.</summary>
internal interface ISampleSink
{
    /// <summary>Adds one sample per profile channel, in ADC counts; NaN denotes a missing value.</summary>
    void AddSample(ReadOnlySpan<double> counts, bool leadOff);

    /// <summary>Skips <paramref name="sampleCount"/> samples that were lost or corrupted in transmission.</summary>
    void SkipLostSamples(int sampleCount);
}
