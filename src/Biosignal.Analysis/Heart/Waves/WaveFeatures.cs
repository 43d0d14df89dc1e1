using System.Runtime.InteropServices;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Heart.Waves;

/// <summary>The intervals and ST level of each epoch's median beat, and the epoch's atrial activity.</summary>
internal sealed class WaveFeatures(BranchContext context, IPrimaryLeadProvider leads) : IFeatureGroup
{
    /// <summary>
    /// The task name under which the wave bounds are passed to <see cref="BranchContext.Tap"/>, for comparison with
    /// reference annotations.
    /// </summary>
    public const string BoundsTap = "waves";

    public static readonly string[] FeatureNames = EpochFeatureWriter.CollectNames((ref row) =>
    {
        WriteFeatures(default, 0, 0, hasPWave: false, ref row);
        AtrialActivity.Undefined.WriteFeatures(ref row);
    });

    private const int MinCycles = 3;
    private const float MinTemplateCorrelation = 0.85f;
    private const double MinCycleSeconds = 0.35;

    // Below this coherence, P waves are absent or masked by noise.
    private const double MinPWaveCoherence = 0.25;

    // The ST level is measured 60 ms after the QRS offset.
    private const double StDelayMs = 60;
    private const double MaxStHighPassHz = 0.1;

    private readonly List<CardiacCycle> cycles = [];
    private readonly List<Beat> conductedBeats = [];
    private Beat? previousBeat;

    public IReadOnlyList<string> Names => FeatureNames;

    public void OnBeat(in Beat beat)
    {
        bool isNormal =
            beat.Label is BeatLabel.N or BeatLabel.L or BeatLabel.R
            || (beat is { Label: BeatLabel.Q, IsPaced: false, Confidence: float.NaN });
        if (isNormal
            && previousBeat is { } cycleStart
            && beat.RrSeconds is > MinCycleSeconds and < MedianBeat.MaxCycleSeconds)
        {
            cycles.Add(new CardiacCycle(cycleStart.Seconds, beat.RrSeconds, cycleStart.QrsMs));
        }
        previousBeat = isNormal && beat.Correlation > MinTemplateCorrelation ? beat : null;
        if (isNormal || beat.Label == BeatLabel.S)
            conductedBeats.Add(beat);
    }

    public void ComputeFeatures(in EpochSpan epoch, Span<double> values)
    {
        if (epoch.IsUsable)
        {
            EcgSignal[] signals = [.. leads.GetUsableSignals(epoch.StartSeconds)];
            var atrialActivity = AtrialActivity.Compute(signals, CollectionsMarshal.AsSpan(conductedBeats));
            var row = new EpochFeatureWriter(values);
            MeasureIntervals(signals, epoch.StartSeconds, atrialActivity.Coherence > MinPWaveCoherence, ref row);
            atrialActivity.WriteFeatures(ref row);
        }

        cycles.Clear();
        conductedBeats.Clear();
        previousBeat = null;
    }

    private static void WriteFeatures(
        WaveBounds bounds,
        double cycleSeconds,
        double stMv,
        bool hasPWave,
        ref EpochFeatureWriter row)
    {
        double qtMs = bounds.TOffsetMs - bounds.QrsOnsetMs;
        row.Add("prMs", hasPWave ? bounds.QrsOnsetMs - bounds.POnsetMs : double.NaN);
        row.Add("qtMs", qtMs);
        row.Add("qtcMs", qtMs / Math.Cbrt(cycleSeconds));
        row.Add("stMv", stMv);
    }

    private void MeasureIntervals(EcgSignal[] signals, double startSeconds, bool hasPWave, ref EpochFeatureWriter row)
    {
        const double Undefined = double.NaN;
        if (cycles.Count < MinCycles)
        {
            WriteFeatures(
                new(Undefined, Undefined, Undefined, Undefined, Undefined),
                Undefined,
                Undefined,
                hasPWave,
                ref row);
            return;
        }

        // Selects the cycles nearest the median length, because the T wave's position depends on the rate.
        cycles.Sort(static (a, b) => (a.LengthSeconds, a.PeakSeconds).CompareTo((b.LengthSeconds, b.PeakSeconds)));
        int count = Math.Min(cycles.Count, MedianBeat.MaxCycles);
        var selectedCycles = CollectionsMarshal.AsSpan(cycles).Slice((cycles.Count - count) / 2, count);
        double cycleSeconds = selectedCycles[count / 2].LengthSeconds;

        // Leads in ADC counts cannot be combined with leads in millivolts.
        var primaryLead = leads.Signal;
        signals = Array.FindAll(signals, signal => signal.IsCalibrated == primaryLead.IsCalibrated);
        using var scratch = new ScratchBuffer(signals.Length * MedianBeat.Length);
        for (int i = 0; i < signals.Length; i++)
        {
            MedianBeat.Compute(
                signals[i],
                selectedCycles,
                scratch.Span.Slice(i * MedianBeat.Length, MedianBeat.Length));
        }

        var bounds = WaveDelineator.FindBounds(scratch.Span, cycleSeconds);
        context.Tap?.Invoke(
            BoundsTap,
            startSeconds,
            [
                (float)bounds.POnsetMs,
                (float)bounds.POffsetMs,
                (float)bounds.QrsOnsetMs,
                (float)bounds.QrsOffsetMs,
                (float)bounds.TOffsetMs,
            ]);

        int stIndex =
            (Array.IndexOf(signals, primaryLead) * MedianBeat.Length)
            + MedianBeat.PeakIndex
            + (int)((bounds.QrsOffsetMs + StDelayMs) / BeatWindow.SamplePeriodMs);
        bool isStMeasurable = primaryLead.IsCalibrated && !(primaryLead.Channel.HighPassHz > MaxStHighPassHz);
        WriteFeatures(
            bounds,
            cycleSeconds,
            isStMeasurable ? Reductions.Mean(scratch.Span.Slice(stIndex - 2, 5)) : Undefined,
            hasPWave,
            ref row);
    }
}
