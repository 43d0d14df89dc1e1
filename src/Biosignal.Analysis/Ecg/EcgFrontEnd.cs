using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using Biosignal.Signals;
using Biosignal.Signals.Filters;
using Biosignal.Signals.Numerics;
using Biosignal.Signals.Streams;

namespace Biosignal.Analysis.Ecg;

/// <summary>
/// Converts one lead's blocks into fixed-length steps: fills gaps, filters at the device's sample rate, and resamples.
/// </summary>
internal sealed class EcgFrontEnd
{
    public const double MinRateHz = 50;
    public const double MaxRateHz = 2000;

    // Far above any ADC's range; larger values would overflow when squared.
    private const float MaxSampleMagnitude = 1e9f;

    // After a gap this long the baseline may have shifted, and the discontinuity must not be detected as a beat.
    private const double BaselineResetGapSeconds = 0.04;

    // Each missing second still produces events, so an unbounded gap from a corrupt index would stall the bed.
    private const double MaxGapSeconds = 31 * 86400;

    private const int ResamplerPeriods = 5;

    private readonly Channel channel;
    private readonly RawSignalMeter rawMeter;
    private readonly PaceDetector paceDetector;
    private readonly IEcgStepListener listener;
    private readonly double rateHz;
    private readonly float scale;
    private readonly BiquadCascade filters;
    private readonly Resampler resampler;

    private readonly float[] inputBuffer;
    private int bufferedCount;
    private int requiredSampleCount;
    private bool anyLeadOff;

    private long sampleIndex;
    private long? endSampleIndex;
    private float lastLevel;
    private long consecutiveMissingCount = long.MaxValue / 2;
    private float offset;
    private EcgStep step;

    public EcgFrontEnd(Channel channel, int? mainsHz, IEcgStepListener listener, long startSecond = 0)
    {
        this.channel = channel;
        this.listener = listener;
        rateHz = channel.RateHz;
        if (rateHz is not (>= MinRateHz and <= MaxRateHz))
        {
            throw new InputException(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"Unsupported sample rate {rateHz:0.###} Hz for ECG channel '{channel.Name}': the rate must be "
                    + $"from {MinRateHz} to {MaxRateHz} Hz."));
        }

        scale = (float)(channel.MillivoltsPerUnit ?? 1);
        var sections = EcgFilters.DesignSections(rateHz, mainsHz);
        filters = new BiquadCascade(sections);
        resampler = new Resampler(
            rateHz,
            EcgSignal.RateHz,
            ResamplerPeriods,
            EcgFilters.ComputePeakDelaySeconds(sections, rateHz));
        requiredSampleCount = resampler.GetRequiredInputCount(EcgSignal.StepSamples);
        inputBuffer = new float[requiredSampleCount + 1];
        rawMeter = new RawSignalMeter(rateHz);
        paceDetector = new PaceDetector(rateHz, channel.MillivoltsPerUnit is not null, inputBuffer.Length);
        sampleIndex = (long)Math.Round(startSecond * rateHz);
        step.Index = startSecond * EcgSignal.StepsPerSecond;
        step.HasIntegerSamples = channel.MillivoltsPerUnit is null;
    }

    /// <summary>The index of the next step to be emitted.</summary>
    public long NextStepIndex => step.Index;

    /// <summary>The duration of the stream pushed so far.</summary>
    public double EndSeconds => (endSampleIndex ?? sampleIndex) / rateHz;

    public void Push(in SampleBlock block)
    {
        if (!block.TryGetNewSamples(channel, sampleIndex, out var samples))
            return;
        if (block.Index - sampleIndex > MaxGapSeconds * rateHz)
        {
            throw new InputException(
                $"sample index of channel '{channel.Name}' jumps from {sampleIndex} to {block.Index}, exceeding the "
                + $"maximum gap of 31 days; start a new stream.");
        }

        AppendConstant(block.Index - sampleIndex, float.NaN, leadOff: false);
        if (block.LeadOff)
        {
            AppendConstant(samples.Length, float.NaN, leadOff: true);
            return;
        }

        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, requiredSampleCount - bufferedCount);
            samples[..count].CopyTo(inputBuffer.AsSpan(bufferedCount));
            samples = samples[count..];
            CommitSamples(count);
        }
    }

    /// <summary>
    /// Pads the stream with its last value for <paramref name="paddingSeconds"/>, to flush the downstream stages.
    /// </summary>
    public void Complete(double paddingSeconds)
    {
        endSampleIndex = sampleIndex;
        float paddingValue = bufferedCount > 0 ? inputBuffer[bufferedCount - 1]
            : consecutiveMissingCount > 0 ? float.NaN
            : lastLevel / scale;
        AppendConstant((long)(paddingSeconds * rateHz), paddingValue, leadOff: false);
    }

    private void AppendConstant(long count, float value, bool leadOff)
    {
        while (count > 0)
        {
            int countInStep = (int)Math.Min(count, requiredSampleCount - bufferedCount);
            inputBuffer.AsSpan(bufferedCount, countInStep).Fill(value);
            anyLeadOff |= leadOff;
            count -= countInStep;
            CommitSamples(countInStep);
        }
    }

    private void CommitSamples(int count)
    {
        sampleIndex += count;
        bufferedCount += count;
        if (bufferedCount < requiredSampleCount)
            return;

        Span<float> samples = inputBuffer.AsSpan(0, bufferedCount);
        Span<float> filtered = resampler.ReserveInput(bufferedCount);
        int missingCount = 0, firstMissingIndex = 0, lastMissingIndex = 0;
        if (consecutiveMissingCount == 0 && AreAllSamplesValid(samples))
            ScaleAndCentre(samples, filtered);
        else
            (missingCount, firstMissingIndex, lastMissingIndex) = FillGaps(samples, filtered);

        lastLevel = samples[^1];
        step.HasIntegerSamples &= lastLevel == MathF.Round(lastLevel);
        filters.Process(filtered, filtered);
        resampler.Read(step.Filtered);

        long start = sampleIndex - bufferedCount;
        step.MissingCount = missingCount;
        step.Gap = ((start + firstMissingIndex) / rateHz, (start + lastMissingIndex) / rateHz);
        step.LeadOff = anyLeadOff;
        step.NowSeconds = (endSampleIndex ?? sampleIndex - 1) / rateHz;
        step.Spikes = paceDetector.DetectSpikes(samples, start);
        rawMeter.Add(samples, missingCount, anyLeadOff);
        if ((step.Index + 1) % EcgSignal.StepsPerSecond == 0)
            step.RawSecond = rawMeter.CompleteSecond();
        bufferedCount = 0;
        anyLeadOff = false;
        requiredSampleCount = resampler.GetRequiredInputCount(EcgSignal.StepSamples);
        listener.OnStep(step);
        step.Index++;
    }

    private static bool AreAllSamplesValid(ReadOnlySpan<float> samples)
    {
        var limit = new Vector<float>(MaxSampleMagnitude);
        var validMask = Vector.LessThan(Vector.Abs(samples.Load(samples.Length - Vector<float>.Count)), limit);
        foreach (var vector in MemoryMarshal.Cast<float, Vector<float>>(samples))
            validMask &= Vector.LessThan(Vector.Abs(vector), limit);
        return validMask == Vector<int>.AllBitsSet;
    }

    private void ScaleAndCentre(Span<float> samples, Span<float> centred)
    {
        Span<Vector<float>> source = MemoryMarshal.Cast<float, Vector<float>>(samples);
        Span<Vector<float>> destination = MemoryMarshal.Cast<float, Vector<float>>(centred);
        for (int i = 0; i < source.Length; i++)
            destination[i] = (source[i] *= scale) - new Vector<float>(offset);
        for (int i = source.Length * Vector<float>.Count; i < samples.Length; i++)
            centred[i] = (samples[i] *= scale) - offset;
    }

    // Zero-order hold across missing samples, so that the filters receive only finite values.
    private (int Count, int First, int Last) FillGaps(Span<float> samples, Span<float> centred)
    {
        int count = 0, first = 0, last = 0;
        for (int i = 0; i < samples.Length; i++)
        {
            if (Math.Abs(samples[i]) < MaxSampleMagnitude)
            {
                float level = samples[i] * scale;
                if (consecutiveMissingCount > BaselineResetGapSeconds * rateHz)
                    offset += level - lastLevel;
                lastLevel = level;
                consecutiveMissingCount = 0;
            }
            else
            {
                first = count++ == 0 ? i : first;
                last = i;
                consecutiveMissingCount++;
            }

            samples[i] = lastLevel;
            centred[i] = lastLevel - offset;
        }

        return (count, first, last);
    }
}
