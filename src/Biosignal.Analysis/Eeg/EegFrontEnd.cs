using System.Globalization;
using Biosignal.Signals;
using Biosignal.Signals.Filters;
using Biosignal.Signals.Streams;

namespace Biosignal.Analysis.Eeg;

internal delegate void EegSecondHandler(in EegSecond second);

/// <summary>
/// Converts one channel's blocks to 1 s segments at the analysis rate: fills gaps, resamples, filters and assesses
/// signal quality.
/// </summary>
internal sealed class EegFrontEnd
{
    public const double MinRateHz = 50;
    public const double MaxRateHz = 16384;

    private const double HighPassHz = 0.5;
    private const double LowPassHz = 48;

    // Each notch is applied twice, to remove millivolts of mains interference slightly off the nominal frequency.
    private const double NotchQ = 4;

    // Far above the range of any ADC; larger values would overflow the fourth moments.
    private const float MaxSampleMagnitude = 1e8f;

    // A second with a few lost packets is still usable.
    private const double MaxMissingFraction = 0.25;

    // After a longer gap the baseline may have shifted; the step is removed so it is not detected as a discharge.
    private const double OffsetResetGapSeconds = 0.04;

    // Each missing second is still processed, so these bounds stop a corrupt index from stalling the bed.
    private const double MaxGapSeconds = 31 * 86400;
    private const double MaxStartSeconds = 3653 * 86400;

    private readonly EegSecondHandler onSecond;
    private readonly float scale;
    private readonly Resampler resampler;
    private readonly BiquadCascade filters;
    private readonly float[] inputBuffer;

    private int bufferedCount;
    private int requiredSampleCount;
    private int missingCount;
    private int leadOffCount;
    private long secondIndex;
    private long nextSampleIndex;
    private double? endSeconds;
    private float lastSample;
    private float offset;
    private long consecutiveMissingCount = long.MaxValue / 2;

    /// <summary>
    /// Starts at the second that contains the first sample of <paramref name="firstBlock"/>, so that a channel can be
    /// added to a running stream.
    /// </summary>
    public EegFrontEnd(in SampleBlock firstBlock, int? mainsHz, EegSecondHandler onSecond)
    {
        Channel = firstBlock.Channel;
        this.onSecond = onSecond;
        if (Channel.RateHz is not (>= MinRateHz and <= MaxRateHz))
        {
            throw new InputException(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"EEG channel '{Channel.Name}' is at {Channel.RateHz:0.###} Hz; the rate must be from "
                    + $"{MinRateHz} to {MaxRateHz} Hz."));
        }

        if (firstBlock.Index > MaxStartSeconds * Channel.RateHz)
        {
            throw new InputException(
                $"EEG channel '{Channel.Name}' starts at sample {firstBlock.Index}; the maximum offset is 10 years.");
        }

        scale = (float)(1000 * Channel.MillivoltsPerUnit ?? 1);
        FirstSecond = secondIndex = (long)(Math.Max(0, firstBlock.Index) / Channel.RateHz);
        nextSampleIndex = (long)(secondIndex * Channel.RateHz);
        resampler = new Resampler(Channel.RateHz, EegSecond.RateHz);
        filters = new BiquadCascade(CreateFilterSections(mainsHz));
        requiredSampleCount = resampler.GetRequiredInputCount(EegSecond.RateHz);
        inputBuffer = new float[requiredSampleCount + 1];
    }

    public Channel Channel { get; }

    public long FirstSecond { get; }

    public bool IsCalibrated => Channel.MillivoltsPerUnit is not null;

    /// <summary>The duration of the stream pushed so far.</summary>
    public double EndSeconds => endSeconds ?? (nextSampleIndex / Channel.RateHz);

    public void Push(in SampleBlock block)
    {
        if (!block.TryGetNewSamples(Channel, nextSampleIndex, out var samples))
            return;
        if (block.Index - nextSampleIndex > MaxGapSeconds * Channel.RateHz)
        {
            throw new InputException(
                $"channel '{Channel.Name}' jumps from sample {nextSampleIndex} to {block.Index}, a gap of over 31 "
                + "days; "
                + $"start a new stream instead.");
        }

        while (nextSampleIndex < block.Index)
            AppendMissingSample();

        foreach (float sample in samples)
        {
            float scaled = sample * scale;
            if (Math.Abs(scaled) < MaxSampleMagnitude && !block.LeadOff)
            {
                if (consecutiveMissingCount > OffsetResetGapSeconds * Channel.RateHz)
                    offset = scaled - lastSample;
                lastSample = scaled - offset;
                consecutiveMissingCount = 0;
                AppendSample();
            }
            else
            {
                leadOffCount += block.LeadOff ? 1 : 0;
                AppendMissingSample();
            }
        }
    }

    /// <summary>
    /// Flushes the seconds buffered in the resampler; the last is truncated to the end of the stream.
    /// </summary>
    public void Complete()
    {
        endSeconds = EndSeconds;
        while (secondIndex < endSeconds)
            EmitSecond();
    }

    private static Biquad[] CreateFilterSections(int? mainsHz)
    {
        // The two Q values form a fourth-order Butterworth filter.
        Biquad[] bandPass =
        [
            Biquad.DesignHighPass(HighPassHz, EegSecond.RateHz),
            Biquad.DesignLowPass(LowPassHz, EegSecond.RateHz, 0.5412),
            Biquad.DesignLowPass(LowPassHz, EegSecond.RateHz, 1.3066),
        ];
        Biquad[] notches = Array.ConvertAll<int, Biquad>(mainsHz is { } configuredHz ? [configuredHz] : [50, 60], hz =>
            Biquad.DesignNotch(hz, EegSecond.RateHz, NotchQ));
        return [.. bandPass, .. notches, .. notches];
    }

    // Zero-order hold: a missing sample repeats the previous value, so the filters receive only finite values.
    private void AppendMissingSample()
    {
        missingCount++;
        consecutiveMissingCount++;
        AppendSample();
    }

    private void AppendSample()
    {
        nextSampleIndex++;
        inputBuffer[bufferedCount++] = lastSample;
        if (bufferedCount == requiredSampleCount)
            EmitSecond();
    }

    private void EmitSecond()
    {
        var received = inputBuffer.AsSpan(0, bufferedCount);
        var condition =
            missingCount
            > MaxMissingFraction * bufferedCount ? (2 * leadOffCount > missingCount
                ? EegCondition.LeadOff
                : EegCondition.Missing)
            : bufferedCount > MaxMissingFraction * requiredSampleCount ? EegQuality.AssessRaw(received, IsCalibrated)
            : EegCondition.Good;

        Span<float> samples = stackalloc float[EegSecond.RateHz];
        resampler.Push(received);
        resampler.ReserveInput(requiredSampleCount - bufferedCount).Fill(lastSample);
        resampler.Read(samples);
        double differencePower = EegQuality.ComputeDifferencePower(samples);
        filters.Process(samples, samples);
        if (condition == EegCondition.Good)
            condition = EegQuality.AssessFiltered(samples, differencePower, IsCalibrated);

        int length = endSeconds is { } end
            ? (int)Math.Min(EegSecond.RateHz, Math.Round((end - secondIndex) * EegSecond.RateHz))
            : EegSecond.RateHz;
        bufferedCount = 0;
        missingCount = 0;
        leadOffCount = 0;
        requiredSampleCount = resampler.GetRequiredInputCount(EegSecond.RateHz);
        onSecond(
            new EegSecond
            {
                Index = secondIndex++,
                Samples = samples[..length],
                Condition = condition,
                LastSampleSeconds = endSeconds ?? ((nextSampleIndex - 1) / Channel.RateHz),
            });
    }
}
