using System.Numerics;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Numerics;
using Biosignal.Signals.Spectra;

namespace Biosignal.Analysis.Ecg.Ventricular;

/// <summary>
/// Extracts gain- and polarity-invariant features from four seconds of a lead. Fibrillation and flutter are a
/// continuous 2–10 Hz oscillation; beats are sharp peaks between isoelectric segments; noise is broadband and occurs in
/// bursts.
/// </summary>
internal static class FibrillationFeatures
{
    public const int WindowSeconds = 4;
    public const int WindowSamples = WindowSeconds * EcgSignal.RateHz;

    // The signal is decimated to 64 Hz; the FFT bin width is 0.25 Hz.
    private const int Decimation = 4;
    private const int DecimatedLength = WindowSamples / Decimation;
    private const int DecimatedRateHz = EcgSignal.RateHz / Decimation;
    private const int BinsPerHz = WindowSeconds;
    private const int SegmentCount = 8;

    private const float MinFrequencyHz = 0.25f;
    private static readonly (string Name, float ToHz)[] Bands =
    [
        ("under1.5Hz", 1.5f), ("under2.5Hz", 2.5f), ("under4Hz", 4), ("under6Hz", 6),
        ("under9Hz", 9), ("under13Hz", 13), ("under20Hz", 20), ("under32Hz", 32),
    ];

    private static readonly float[] Taper = CreateTukeyWindow();

    public static FeatureSchema Schema { get; } =
        new(FeatureWriter.CollectNames((ref row) =>
            ExtractFeatures(new float[SecondStatistics.HistorySamples + WindowSamples], ref row)));

    /// <param name="samples"><see cref="SecondStatistics.HistorySamples"/> samples followed by the window.</param>
    /// <param name="row">Receives the features.</param>
    public static void ExtractFeatures(scoped ReadOnlySpan<float> samples, ref FeatureWriter row)
    {
        const int HistorySamples = SecondStatistics.HistorySamples;
        Span<float> level = stackalloc float[WindowSamples];
        Span<float> slope = stackalloc float[WindowSamples];
        Span<float> curvature = stackalloc float[WindowSamples];
        var window = samples.Slice(HistorySamples, WindowSamples);
        float mean = Reductions.MeanOfVectors(window);
        for (int i = 0; i < WindowSamples; i += Vector<float>.Count)
        {
            var current = window.Load(i);
            (current - new Vector<float>(mean)).Store(level, i);
            (current - samples.Load(HistorySamples + i - SecondStatistics.SlopeLag)).Store(slope, i);
            (current - (2 * samples.Load(i + SecondStatistics.CurvatureLag)) + samples.Load(i)).Store(curvature, i);
        }

        float levelPower = StandardiseAndAddMoments(level, "level", ref row);
        float slopePower = StandardiseAndAddMoments(slope, "slope", ref row);
        float curvaturePower = StandardiseAndAddMoments(curvature, "bend", ref row);
        row.Add("slopeOverLevel", MathF.Log(slopePower / levelPower));
        row.Add("bendOverSlope", MathF.Log(curvaturePower / slopePower));

        Span<float> decimated = stackalloc float[DecimatedLength];
        Span<float> decimatedSlope = stackalloc float[DecimatedLength];
        Span<float> curvatureEnvelope = stackalloc float[DecimatedLength];
        for (int i = 0, k = 0; i < DecimatedLength; i++, k += Decimation)
        {
            decimated[i] = (level[k] + level[k + 1] + level[k + 2] + level[k + 3]) * Taper[i];
            decimatedSlope[i] = slope[k] + slope[k + 1] + slope[k + 2] + slope[k + 3];
            curvatureEnvelope[i] =
                Math.Abs(curvature[k])
                + Math.Abs(curvature[k + 1])
                + Math.Abs(curvature[k + 2])
                + Math.Abs(curvature[k + 3]);
        }

        AddSpectralFeatures(decimated, ref row);
        TemplateKernels.Normalise(decimatedSlope, decimatedSlope);
        TemplateKernels.Normalise(curvatureEnvelope, curvatureEnvelope);
        AddAutocorrelationFeatures(decimatedSlope, curvatureEnvelope, ref row);
        AddCycleFeatures(decimatedSlope, ref row);
    }

    // Scales the values to unit power, adds their moments and segment power range as features, and returns the original
    // power.
    private static float StandardiseAndAddMoments(scoped Span<float> values, string name, ref FeatureWriter row)
    {
        float power = (TemplateKernels.Dot(values, values) / values.Length) + FastLog.Epsilon;
        float gain = 1 / MathF.Sqrt(power);
        float minSegmentPower = float.MaxValue;
        float maxSegmentPower = 0;
        Vector<float> absoluteSum = default, cubeSum = default, fourthPowerSum = default;
        for (int i = 0; i < values.Length;)
        {
            Vector<float> squareSum = default;
            for (int end = i + (values.Length / SegmentCount); i < end; i += Vector<float>.Count)
            {
                Vector<float> x = values.Load(i) * gain;
                Vector<float> square = x * x;
                x.CopyTo(values[i..]);
                absoluteSum += Vector.Abs(x);
                squareSum += square;
                cubeSum += square * x;
                fourthPowerSum += square * square;
            }

            float segmentPower = Vector.Sum(squareSum) * SegmentCount / values.Length;
            minSegmentPower = Math.Min(minSegmentPower, segmentPower);
            maxSegmentPower = Math.Max(maxSegmentPower, segmentPower);
        }

        row.Add(name, "Fill", Vector.Sum(absoluteSum) / values.Length);
        row.Add(name, "Kurtosis", ComputeOffsetLog(Vector.Sum(fourthPowerSum) / values.Length));
        row.Add(name, "Skew", MathF.Sqrt(Math.Abs(Vector.Sum(cubeSum)) / values.Length));
        row.Add(name, "Calmest", MathF.Sqrt(minSegmentPower));
        row.Add(name, "Wildest", ComputeOffsetLog(maxSegmentPower));
        return power;
    }

    private static void AddSpectralFeatures(scoped ReadOnlySpan<float> decimated, ref FeatureWriter row)
    {
        const int MinPeakBin = 2 * BinsPerHz;
        const int MaxPeakBin = 10 * BinsPerHz;
        Span<float> power = stackalloc float[(DecimatedLength / 2) + 1];
        RealFft.GetPlan(DecimatedLength).ComputePowerSpectrum(decimated, power);
        float totalPower = SumBandPower(power, 1, power.Length) + FastLog.Epsilon;
        float fromHz = MinFrequencyHz;
        foreach (var (name, toHz) in Bands)
        {
            row.Add(name, ComputeOffsetLog(SumBandPower(power, fromHz * BinsPerHz, toHz * BinsPerHz) / totalPower));
            fromHz = toHz;
        }

        int peakBin = MinPeakBin;
        for (int bin = MinPeakBin; bin <= MaxPeakBin; bin++)
            peakBin = power[bin] > power[peakBin] ? bin : peakBin;

        // The power fractions exclude baseline wander, which is often superimposed on fibrillation.
        var passbandPower = power[(3 * BinsPerHz / 2)..(24 * BinsPerHz)];
        float sum = SumBandPower(passbandPower, 0, passbandPower.Length) + FastLog.Epsilon;
        float squareSum = 0;
        foreach (float value in passbandPower)
            squareSum += value / sum * (value / sum);
        row.Add("peakHz", MathF.Log((float)peakBin / BinsPerHz));
        row.Add("peakShare", SumBandPower(power, 0.75f * peakBin, (1.25f * peakBin) + 1) / sum);
        row.Add("harmonicShare", MathF.Sqrt(SumBandPower(power, 1.6f * peakBin, power.Length) / sum));
        row.Add(
            "belowPeakShare",
            MathF.Sqrt(SumBandPower(power, Math.Min(BinsPerHz, 0.7f * peakBin), 0.7f * peakBin) / totalPower));
        row.Add("spectralFill", ComputeOffsetLog(squareSum));
    }

    // Sharp peaks that recur at a physiological heart rate are QRS complexes within an artefact.
    private static void AddAutocorrelationFeatures(
        scoped ReadOnlySpan<float> slope,
        scoped ReadOnlySpan<float> curvatureEnvelope,
        ref FeatureWriter row)
    {
        const int MinCycleLag = DecimatedRateHz / 10;
        const int MaxCycleLag = DecimatedRateHz * 3 / 8;
        const int MaxBeatLag = DecimatedRateHz * 5 / 4;
        const int CorrelationLength = DecimatedLength - MaxBeatLag;
        Span<float> correlation = stackalloc float[MaxBeatLag];
        TemplateKernels.CrossCorrelate(slope[..CorrelationLength], slope, correlation);
        float scale = 1 / Math.Max(correlation[0], (float)CorrelationLength / DecimatedLength);
        row.Add("halfCycleLikeness", scale * Reductions.GetMinMax(correlation[..MaxCycleLag]).Min);
        row.Add("cycleLikeness", scale * Reductions.GetMinMax(correlation[MinCycleLag..MaxCycleLag]).Max);
        row.Add("longLikeness", scale * Reductions.GetMinMax(correlation[MaxCycleLag..]).Max);
        TemplateKernels.CrossCorrelate(curvatureEnvelope[..CorrelationLength], curvatureEnvelope, correlation);
        row.Add(
            "spikeLikeness",
            Reductions.GetMinMax(correlation[MaxCycleLag..]).Max
                / Math.Max(correlation[0], (float)CorrelationLength / DecimatedLength));
    }

    // Counts zero crossings of the slope, with a hysteresis of ±0.5 times its RMS.
    private static void AddCycleFeatures(scoped ReadOnlySpan<float> unitSlope, ref FeatureWriter row)
    {
        float threshold = 0.5f / MathF.Sqrt(unitSlope.Length);
        float squareSum = 0;
        int crossingCount = 0, lastCrossingIndex = 0, previousSign = 0;
        for (int i = 0; i < unitSlope.Length; i++)
        {
            int currentSign = unitSlope[i] > threshold ? 1 : unitSlope[i] < -threshold ? -1 : previousSign;
            if (currentSign != previousSign)
            {
                crossingCount++;
                squareSum += (i - lastCrossingIndex) * (i - lastCrossingIndex);
                lastCrossingIndex = i;
                previousSign = currentSign;
            }
        }

        squareSum += (unitSlope.Length - lastCrossingIndex) * (unitSlope.Length - lastCrossingIndex);
        row.Add(
            "cycleSpread",
            ComputeOffsetLog(squareSum * (crossingCount + 1) / (unitSlope.Length * unitSlope.Length)));
        row.Add("cyclesPerSecond", MathF.Log((crossingCount + 1f) / (2 * WindowSeconds)));
    }

    private static float SumBandPower(ReadOnlySpan<float> power, float fromBin, float toBin)
    {
        float sum = 0;
        foreach (float value in power[(int)fromBin..Math.Min((int)toBin, power.Length)])
            sum += value;
        return sum;
    }

    private static float ComputeOffsetLog(float value) => MathF.Log(value + 0.002f);

    // Only the outer eighths are tapered, so that the newest second retains its weight.
    private static float[] CreateTukeyWindow()
    {
        var taper = new float[DecimatedLength];
        for (int i = 0; i < taper.Length; i++)
        {
            taper[i] =
                0.5f
                - (0.5f
                    * MathF.Cos(MathF.PI * Math.Min(1, 8f * Math.Min(i + 1, DecimatedLength - i) / DecimatedLength)));
        }
        return taper;
    }
}
