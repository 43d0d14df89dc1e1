using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>
/// The patient's P wave, averaged over the segments preceding dominant beats. Used to recognise non-conducted P waves.
/// </summary>
internal sealed class PWaveTemplate(QrsBands bands)
{
    // From 310 to 60 ms before the R peak.
    private const int StartOffsetSamples = 80;
    private const int AveragedLength = 64;

    // 125 ms centred on the P-wave peak.
    private const int Length = 32;
    private const int LagCount = 16;
    private const int AveragingBeatCount = 16;
    private const int MinBeatCount = 4;

    // The peak is the maximum absolute second difference at a lag of 31 ms.
    private const int CurvatureLag = 8;

    private readonly float[] average = new float[AveragedLength];
    private readonly float[] template = new float[Length];
    private int beatCount;
    private bool isStale;
    private float amplitude;

    public void Update(Candidate dominantBeat)
    {
        var segment = bands.Wideband.Slice(dominantBeat.PeakIndex - StartOffsetSamples, AveragedLength);
        beatCount = Math.Min(beatCount + 1, AveragingBeatCount);
        TemplateKernels.UpdateExponentialAverage(average, segment, 1f / beatCount);
        isStale = true;
    }

    /// <summary>
    /// Returns the candidate's correlation with the P-wave template and log₂ of their amplitude ratio; zeros until
    /// <see cref="MinBeatCount"/> beats have been averaged.
    /// </summary>
    public (float Correlation, float LogAmplitudeRatio) Compare(Candidate candidate)
    {
        if (beatCount < MinBeatCount)
            return default;
        if (isStale)
            RebuildTemplate();
        long firstIndex = candidate.PeakIndex - (Length / 2) - (LagCount / 2);
        int lag =
            TemplateKernels.FindBestLag(template, bands.Wideband.Slice(firstIndex, Length + LagCount - 1), LagCount);
        Span<float> normalised = stackalloc float[Length];
        TemplateKernels.Normalise(bands.Wideband.Slice(firstIndex + lag, Length), normalised);
        return (TemplateKernels.Dot(normalised, template), FastLog.Log2Ratio(candidate.Size.Amplitude, amplitude));
    }

    private void RebuildTemplate()
    {
        float ComputeCurvature(int i) =>
            Math.Abs((2 * average[i]) - average[i - CurvatureLag] - average[i + CurvatureLag]);
        int peakIndex = Length / 2;
        for (int i = peakIndex; i <= AveragedLength - (Length / 2); i++)
            peakIndex = ComputeCurvature(i) > ComputeCurvature(peakIndex) ? i : peakIndex;
        var wave = average.AsSpan(peakIndex - (Length / 2), Length);
        var (min, max) = Reductions.GetMinMax(wave);
        amplitude = max - min;
        TemplateKernels.Normalise(wave, template);
        isStale = false;
    }
}
