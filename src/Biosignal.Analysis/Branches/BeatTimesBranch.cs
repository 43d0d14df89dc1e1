using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;
using Biosignal.Signals.Streams;

namespace Biosignal.Analysis.Branches;

/// <summary>Analyses a channel of beat times. There is no waveform to classify, so every beat is labelled Q.</summary>
internal sealed class BeatTimesBranch(BranchContext context, Channel channel, IHeartListener listener) : IBlockStage
{
    private const int StepsPerSecond = EcgSignal.RateHz / EcgSignal.StepSamples;

    private long sampleIndex;
    private long stepCount;
    private long missingCountInSecond;
    private bool leadOffInSecond;
    private double previousBeatSeconds = double.NaN;

    private long StepEndIndex => (long)Math.Ceiling((stepCount + 1) * channel.RateHz / StepsPerSecond);

    public void Push(in SampleBlock block)
    {
        if (!block.TryGetNewSamples(channel, sampleIndex, out var samples))
            return;

        SkipMissingSamples(block.Index - sampleIndex, leadOff: false);
        if (block.LeadOff)
        {
            SkipMissingSamples(samples.Length, leadOff: true);
            return;
        }

        while (!samples.IsEmpty)
        {
            var stepSamples = samples[..(int)Math.Min(samples.Length, StepEndIndex - sampleIndex)];
            int markerOffset = stepSamples.IndexOfAnyExcept(0f);
            if (markerOffset >= 0)
                ProcessBeatMarker(sampleIndex + markerOffset, stepSamples[markerOffset]);

            int consumedCount = markerOffset >= 0 ? markerOffset + 1 : stepSamples.Length;
            samples = samples[consumedCount..];
            AdvancePosition(consumedCount);
        }
    }

    public void Complete()
    {
        context.NowSeconds = sampleIndex / channel.RateHz;
        listener.Complete(context.NowSeconds);
    }

    private void ProcessBeatMarker(long index, float value)
    {
        if (!float.IsFinite(value))
        {
            missingCountInSecond++;
            previousBeatSeconds = double.NaN;
            return;
        }

        double seconds = (index + Math.Clamp(value - 1.0, 0, 0.9999)) / channel.RateHz;
        context.NowSeconds = seconds;
        listener.OnBeat(new Beat(new Qrs(seconds, seconds - previousBeatSeconds, 1), BeatLabel.Q));
        previousBeatSeconds = seconds;
    }

    private void SkipMissingSamples(long count, bool leadOff)
    {
        while (count > 0)
        {
            long countInStep = Math.Min(count, StepEndIndex - sampleIndex);
            missingCountInSecond += countInStep;
            leadOffInSecond |= leadOff;
            previousBeatSeconds = double.NaN;
            count -= countInStep;
            AdvancePosition(countInStep);
        }
    }

    private void AdvancePosition(long count)
    {
        sampleIndex += count;
        while (sampleIndex >= StepEndIndex)
        {
            context.NowSeconds = sampleIndex / channel.RateHz;
            if (++stepCount % StepsPerSecond == 0)
            {
                float missingFraction = (float)Math.Min(1, missingCountInSecond / Math.Floor(channel.RateHz));
                listener.OnSecond(
                    new SignalSecond((stepCount / StepsPerSecond) - 1, 1 - missingFraction, missingFraction)
                    {
                        LeadOff = leadOffInSecond,
                    });
                missingCountInSecond = 0;
                leadOffInSecond = false;
            }

            listener.AdvanceTo((double)stepCount / StepsPerSecond);
        }
    }
}
