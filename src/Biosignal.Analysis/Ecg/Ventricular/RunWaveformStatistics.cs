using System.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Ventricular;

/// <summary>
/// Waveform statistics of a segment with no normal beat. They reveal a ventricular run even if the detector missed its
/// slow, wide complexes.
/// </summary>
/// <param name="CycleSeconds">The lag of the autocorrelation peak.</param>
/// <param name="CycleCorrelation">The autocorrelation at that lag.</param>
/// <param name="DoubleCycleCorrelation">The autocorrelation at twice that lag, which is low for a couplet.</param>
/// <param name="Amplitude">The minimum peak-to-peak amplitude among the segment's thirds.</param>
/// <param name="AmplitudeStability">The ratio of that minimum to the maximum.</param>
/// <param name="SlopeDutyCycle">
/// The mean absolute slope over the RMS slope. Near 1 if there are no isoelectric segments.
/// </param>
/// <param name="LogSlopePowerRatio">The log ratio of slope power to signal power.</param>
/// <param name="LogCurvaturePowerRatio">
/// The log ratio of curvature power to slope power. High for narrow complexes and muscle noise.
/// </param>
/// <param name="CurvatureDutyCycle">The mean absolute curvature over the RMS curvature.</param>
internal readonly record struct RunWaveformStatistics(
    float CycleSeconds,
    float CycleCorrelation,
    float DoubleCycleCorrelation,
    float Amplitude,
    float AmplitudeStability,
    float SlopeDutyCycle,
    float LogSlopePowerRatio,
    float LogCurvaturePowerRatio,
    float CurvatureDutyCycle)
{
    /// <summary>The number of samples required before the start of the segment.</summary>
    public const int HistorySamples = 8;

    /// <summary>The segment length must be a multiple of this.</summary>
    public const int LengthAlignment = 16;

    // The autocorrelation is computed at 64 Hz and searched from 90 to 320 bpm.
    private const int Decimation = 4;
    private const int MinLag = 12;
    private const int MaxLag = 43;
    private const int LagCount = 96;

    // The autocorrelation also peaks at twice the period, so half the best lag is preferred if it exceeds this fraction
    // of the peak.
    private const float HalfLagRatio = 0.75f;

    /// <param name="samples">
    /// <see cref="HistorySamples"/> samples of the filtered signal followed by the segment.
    /// </param>
    public static RunWaveformStatistics Compute(ReadOnlySpan<float> samples)
    {
        var segment = samples[HistorySamples..];
        Vector<float> mean = new(Reductions.MeanOfVectors(segment));
        Vector<float> squaredLevelSum = default;
        Vector<float> squaredSlopeSum = default;
        Vector<float> absoluteSlopeSum = default;
        Vector<float> squaredCurvatureSum = default;
        Vector<float> absoluteCurvatureSum = default;
        for (int i = HistorySamples; i < samples.Length; i += Vector<float>.Count)
        {
            Vector<float> current = samples.Load(i);
            Vector<float> slope = current - samples.Load(i - SecondStatistics.SlopeLag);
            var curvature =
                current
                - (2 * samples.Load(i - SecondStatistics.CurvatureLag))
                + samples.Load(i - (2 * SecondStatistics.CurvatureLag));
            squaredLevelSum += (current - mean) * (current - mean);
            squaredSlopeSum += slope * slope;
            squaredCurvatureSum += curvature * curvature;
            absoluteSlopeSum += Vector.Abs(slope);
            absoluteCurvatureSum += Vector.Abs(curvature);
        }

        float minAmplitude = float.MaxValue;
        float maxAmplitude = FastLog.Epsilon;
        for (int third = 0, length = segment.Length / 3; third < 3; third++)
        {
            var (min, max) = Reductions.GetMinMax(segment.Slice(third * length, length));
            minAmplitude = Math.Min(minAmplitude, max - min);
            maxAmplitude = Math.Max(maxAmplitude, max - min);
        }

        float levelPower = Vector.Sum(squaredLevelSum) + FastLog.Epsilon;
        float slopePower = Vector.Sum(squaredSlopeSum) + FastLog.Epsilon;
        float curvaturePower = Vector.Sum(squaredCurvatureSum) + FastLog.Epsilon;
        var (lag, cycleCorrelation, doubleCycleCorrelation) = EstimatePeriod(samples);
        return new(
            (float)lag * Decimation / EcgSignal.RateHz,
            cycleCorrelation,
            doubleCycleCorrelation,
            minAmplitude,
            minAmplitude / maxAmplitude,
            Vector.Sum(absoluteSlopeSum) / MathF.Sqrt(slopePower * segment.Length),
            MathF.Log(slopePower / levelPower),
            MathF.Log(curvaturePower / slopePower),
            Vector.Sum(absoluteCurvatureSum) / MathF.Sqrt(curvaturePower * segment.Length));
    }

    private static (int Lag, float CycleCorrelation, float DoubleCycleCorrelation) EstimatePeriod(
        ReadOnlySpan<float> samples)
    {
        int count = (samples.Length - HistorySamples) / Decimation;
        Span<float> slope = stackalloc float[count + LagCount];
        Span<float> autocorrelation = stackalloc float[LagCount];
        float power = FastLog.Epsilon;
        for (int i = 0, k = HistorySamples; i < count; i++, k += Decimation)
        {
            slope[i] =
                samples[k + 1] + samples[k + 3] - samples[k + 1 - HistorySamples] - samples[k + 3 - HistorySamples];
            power += slope[i] * slope[i];
        }

        slope[count..].Clear();
        TemplateKernels.CrossCorrelate(slope[..count], slope, autocorrelation);
        int bestLag = MinLag;
        for (int lag = MinLag; lag <= MaxLag; lag++)
            bestLag = autocorrelation[lag] > autocorrelation[bestLag] ? lag : bestLag;
        for (int halfLag = Math.Max(MinLag, (bestLag / 2) - 1), fullLag = bestLag;
            halfLag <= (fullLag / 2) + 1;
            halfLag++)
        {
            bestLag = autocorrelation[halfLag] > (bestLag == fullLag ? HalfLagRatio : 1) * autocorrelation[bestLag]
                ? halfLag
                : bestLag;
        }

        // Compensates for the overlap, which decreases as the lag increases.
        float NormaliseCorrelation(float product, int lag) =>
            product / power * count / Math.Max(count - lag, count / 2);
        return (
            bestLag,
            NormaliseCorrelation(autocorrelation[bestLag], bestLag),
            NormaliseCorrelation(
                Math.Max(
                    autocorrelation[2 * bestLag],
                    Math.Max(autocorrelation[(2 * bestLag) - 1], autocorrelation[(2 * bestLag) + 1])),
                2 * bestLag));
    }
}
