using Biosignal.Signals;

namespace Biosignal.Reports.Review;

/// <summary>Buffers each lead's latest samples and extracts beat waveforms from them.</summary>
internal sealed class BeatShapeExtractor(Channel[] leads)
{
    /// <summary>
    /// The number of points per lead in a shape: from the P wave to the end of the T wave, 10 ms apart.
    /// </summary>
    public const int PointCount = 64;

    /// <summary>The index of the R peak within those points.</summary>
    public const int PeakIndex = 24;

    public const double StepSeconds = 0.01;

    // Twice the longest block of any reader, plus the time that a beat is delayed for lagging leads.
    private readonly float[][] ringBuffers = Array.ConvertAll(leads, lead => new float[8192 + (int)(8 * lead.RateHz)]);
    private readonly long[] endIndices = new long[leads.Length];

    public void AppendBlock(in SampleBlock block)
    {
        int lead = Array.IndexOf(leads, block.Channel);
        if (lead < 0)
            return;

        float[] ringBuffer = ringBuffers[lead];
        for (long i = Math.Max(endIndices[lead], block.Index - ringBuffer.Length); i < block.Index; i++)
            ringBuffer[i % ringBuffer.Length] = float.NaN;
        int writeIndex = (int)(block.Index % ringBuffer.Length);
        foreach (float sample in block.Samples.Span)
        {
            ringBuffer[writeIndex] = block.LeadOff ? float.NaN : sample;
            writeIndex = writeIndex + 1 == ringBuffer.Length ? 0 : writeIndex + 1;
        }

        endIndices[lead] = block.EndIndex;
    }

    /// <summary>
    /// Writes each lead's points to <paramref name="shape"/> consecutively, mean-subtracted and in mV if the scale is
    /// known. A lead with missing samples is written as zeros.
    /// </summary>
    public void ExtractShape(double seconds, Span<float> shape)
    {
        for (int lead = 0; lead < leads.Length; lead++)
        {
            var points = shape.Slice(lead * PointCount, PointCount);
            float sum = 0;
            for (int i = 0; i < PointCount; i++)
            {
                points[i] = InterpolateSample(lead, (seconds + ((i - PeakIndex) * StepSeconds)) * leads[lead].RateHz);
                sum += points[i];
            }

            float scale = (float)(leads[lead].MillivoltsPerUnit ?? 1);
            foreach (ref float point in points)
                point = float.IsFinite(sum) ? (point - (sum / PointCount)) * scale : 0;
        }
    }

    private float InterpolateSample(int lead, double index)
    {
        float[] ringBuffer = ringBuffers[lead];
        long floorIndex = (long)Math.Floor(index);
        if (floorIndex < Math.Max(0, endIndices[lead] - ringBuffer.Length) || floorIndex + 1 >= endIndices[lead])
            return float.NaN;
        return float.Lerp(
            ringBuffer[floorIndex % ringBuffer.Length],
            ringBuffer[(floorIndex + 1) % ringBuffer.Length],
            (float)(index - floorIndex));
    }
}
