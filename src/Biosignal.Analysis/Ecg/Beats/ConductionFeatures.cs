using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>
/// Extracts the clinical criteria of bundle branch block. RBBB has a fast initial deflection and a slow, broad terminal
/// wave. LBBB is slow throughout and often notched, with ST discordance. Levels are fractions of the QRS amplitude,
/// with the first major wave positive.
/// </summary>
internal static class ConductionFeatures
{
    // A smaller first wave is a septal q or r, which does not determine the QRS polarity.
    private const float MinMajorWaveFraction = 0.4f;

    private static readonly (string Name, float Fraction)[] LineLengthQuantiles =
    [
        ("travel10Ms", 0.1f),
        ("travel30Ms", 0.3f),
        ("travel70Ms", 0.7f),
        ("travel85Ms", 0.85f),
        ("travel95Ms", 0.95f),
    ];
    private static readonly (string Name, int Samples)[] TerminalOffsets =
    [
        ("tail31", 8),
        ("tail47", 12),
        ("tail62", 16),
        ("tail78", 20),
        ("tail94", 24),
    ];

    public static FeatureSchema Schema { get; } = new(FeatureWriter.CollectNames(ExtractPlaceholderFeatures));

    public static void ExtractFeatures(
        ref FeatureWriter features,
        scoped ReadOnlySpan<float> waveform,
        QrsBounds bounds)
    {
        int onset = Math.Clamp((int)bounds.Onset, 8, BeatWindow.PeakIndex - 4);
        int offset = Math.Clamp((int)bounds.Offset + 1, BeatWindow.PeakIndex + 4, BeatWindow.Length - 8);
        Span<float> wave = stackalloc float[BeatWindow.Length];
        int peakIndex = NormaliseWaveform(waveform, onset, offset, wave);
        int midIndex = (onset + offset) / 2;
        float st = Reductions.Mean(wave.Slice(offset + 2, 6));

        features.Add("widthMs", bounds.WidthMs);
        features.Add("peakMs", (peakIndex - onset) * BeatWindow.SamplePeriodMs);
        features.Add("afterPeakMs", (offset - peakIndex) * BeatWindow.SamplePeriodMs);
        features.Add("topWidthMs", MeasureWidthMs(wave, peakIndex, 0.7f * wave[peakIndex], 1));
        features.Add("baseWidthMs", MeasureWidthMs(wave, peakIndex, 0.25f * wave[peakIndex], 1));
        features.Add("firstHeight", wave[peakIndex]);
        features.Add("upstroke", MathF.Log(ComputeMaxSlope(wave[onset..(peakIndex + 1)]) + 0.01f));
        features.Add("downstroke", MathF.Log(ComputeMaxSlope(wave[peakIndex..(offset + 1)]) + 0.01f));
        features.Add("lastSlope", MathF.Log(ComputeMaxSlope(wave[((midIndex + offset) / 2)..(offset + 1)]) + 0.01f));
        features.Add("firstDip", -wave[FindMinIndex(wave, onset, peakIndex)]);
        features.Add("earlyArea", Reductions.Mean(wave[onset..midIndex]));
        features.Add("lateArea", Reductions.Mean(wave[midIndex..offset]));
        features.Add("st", st);
        features.Add("stSlope", Reductions.Mean(wave[^4..]) - st);

        int troughIndex = FindMinIndex(wave, peakIndex, offset);
        float depth = Math.Max(0, Math.Min(st, 0) - wave[troughIndex]);
        float lateWidthMs = depth > 0.03f ? MeasureWidthMs(wave, troughIndex, wave[troughIndex] + (depth / 2), -1) : 0;
        features.Add("lateDepth", MathF.Sqrt(depth));
        features.Add("lateWidthMs", lateWidthMs);
        features.Add("lateMass", MathF.Sqrt(depth * lateWidthMs));
        features.Add("troughMs", (troughIndex - peakIndex) * BeatWindow.SamplePeriodMs);
        foreach (var (name, sampleCount) in TerminalOffsets)
            features.Add(name, wave[Math.Min(peakIndex + sampleCount, BeatWindow.Length - 1)] - st);
        AddLineLengthFeatures(ref features, wave[(onset - 4)..(offset + 5)]);
    }

    /// <summary>
    /// Writes the normalised waveform to <paramref name="wave"/> and returns the peak index of its first major wave.
    /// </summary>
    private static int NormaliseWaveform(ReadOnlySpan<float> waveform, int onset, int offset, Span<float> wave)
    {
        float baseline = Reductions.Mean(waveform.Slice(onset - 3, 4));
        float maxLevel = 0;
        float minLevel = 0;
        foreach (float sample in waveform[onset..offset])
        {
            maxLevel = Math.Max(maxLevel, sample - baseline);
            minLevel = Math.Min(minLevel, sample - baseline);
        }

        int firstWaveIndex = onset;
        while (firstWaveIndex < offset - 1
            && Math.Abs(waveform[firstWaveIndex] - baseline) < MinMajorWaveFraction * Math.Max(maxLevel, -minLevel))
        {
            firstWaveIndex++;
        }

        float scale = (waveform[firstWaveIndex] >= baseline ? 1 : -1) / (maxLevel - minLevel + Similarity.Epsilon);
        for (int i = 0; i < wave.Length; i++)
            wave[i] = (waveform[i] - baseline) * scale;

        int peakIndex = firstWaveIndex;
        for (int i = firstWaveIndex; i < offset && wave[i] > 0; i++)
            peakIndex = wave[i] > wave[peakIndex] ? i : peakIndex;
        return peakIndex;
    }

    /// <summary>
    /// Adds the line length, which notching increases, and the time at which each fraction of it is reached, relative
    /// to the 50 % point.
    /// </summary>
    private static void AddLineLengthFeatures(ref FeatureWriter features, scoped ReadOnlySpan<float> wave)
    {
        Span<float> cumulativeLength = stackalloc float[wave.Length];
        for (int i = 1; i < wave.Length; i++)
            cumulativeLength[i] = cumulativeLength[i - 1] + Math.Abs(wave[i] - wave[i - 1]);

        features.Add("travel", cumulativeLength[^1]);
        float medianIndex = InterpolateQuantileIndex(cumulativeLength, 0.5f);
        foreach (var (name, fraction) in LineLengthQuantiles)
        {
            features.Add(
                name,
                (InterpolateQuantileIndex(cumulativeLength, fraction) - medianIndex) * BeatWindow.SamplePeriodMs);
        }
    }

    private static float InterpolateQuantileIndex(ReadOnlySpan<float> cumulativeLength, float fraction)
    {
        float targetLength = fraction * cumulativeLength[^1];
        int i = 1;
        while (i < cumulativeLength.Length - 1 && cumulativeLength[i] < targetLength)
            i++;
        return i
            - ((cumulativeLength[i] - targetLength)
                / (cumulativeLength[i] - cumulativeLength[i - 1] + Similarity.Epsilon));
    }

    /// <summary>
    /// Returns the duration in ms around <paramref name="centre"/> for which the wave is above
    /// <paramref name="level"/>, or below it if <paramref name="sign"/> is −1.
    /// </summary>
    private static float MeasureWidthMs(ReadOnlySpan<float> wave, int centre, float level, int sign)
    {
        float sampleCount = 0;
        for (int step = -1; step <= 1; step += 2)
        {
            int i = centre;
            while (i + step > 0 && i + step < wave.Length - 1 && sign * (wave[i + step] - level) > 0)
                i += step;
            sampleCount +=
                Math.Abs(i - centre)
                + Math.Min(1, Math.Abs(wave[i] - level) / (Math.Abs(wave[i] - wave[i + step]) + Similarity.Epsilon));
        }

        return sampleCount * BeatWindow.SamplePeriodMs;
    }

    private static float ComputeMaxSlope(ReadOnlySpan<float> wave)
    {
        float maxSlope = 0;
        for (int i = 1; i < wave.Length; i++)
            maxSlope = Math.Max(maxSlope, Math.Abs(wave[i] - wave[i - 1]));
        return maxSlope;
    }

    private static int FindMinIndex(ReadOnlySpan<float> wave, int startIndex, int endIndex)
    {
        int minIndex = startIndex;
        for (int i = startIndex; i <= endIndex; i++)
            minIndex = wave[i] < wave[minIndex] ? i : minIndex;
        return minIndex;
    }

    private static void ExtractPlaceholderFeatures(ref FeatureWriter row) =>
        ExtractFeatures(ref row, new float[BeatWindow.Length], default);
}
