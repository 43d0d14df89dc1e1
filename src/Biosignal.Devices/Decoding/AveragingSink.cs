namespace Biosignal.Devices.Decoding;

/// <summary>Decimates by forwarding the mean of every <paramref name="samplesPerMean"/> samples.</summary>
internal sealed class AveragingSink(ISampleSink sink, int channelCount, int samplesPerMean) : ISampleSink
{
    private readonly double[] means = new double[channelCount];
    private int accumulatedCount;
    private bool hasLostSample;
    private bool hasLeadOff;

    public void AddSample(ReadOnlySpan<double> counts, bool leadOff)
    {
        for (int i = 0; i < means.Length; i++)
            means[i] += counts[i] / samplesPerMean;
        hasLeadOff |= leadOff;
        AdvanceWindow();
    }

    public void SkipLostSamples(int sampleCount)
    {
        for (int i = 0; i < sampleCount; i++)
        {
            hasLostSample = true;
            AdvanceWindow();
        }
    }

    private void AdvanceWindow()
    {
        if (++accumulatedCount < samplesPerMean)
            return;

        if (hasLostSample)
            sink.SkipLostSamples(1);
        else
            sink.AddSample(means, hasLeadOff);
        Array.Clear(means);
        accumulatedCount = 0;
        hasLostSample = false;
        hasLeadOff = false;
    }
}
