using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;
using static System.FormattableString;

namespace Biosignal.Analysis.Alarms;

/// <summary>
/// The asystole and pause alarms. Driven by elapsed time, because no beat events occur. Noise never suppresses
/// asystole.
/// </summary>
internal sealed class ArrestAlarms(BranchContext context, HeartAlarmInputs inputs)
{
    // A single escape beat or artefact must not clear an arrest. A very low rate requires one more beat, at which point
    // the extreme bradycardia alarm is raised instead.
    private const int BeatsToClear = 4;
    private const float HighConfidenceThreshold = 0.9f;
    private const float HighCorrelationThreshold = 0.9f;

    // Low-confidence complexes may be noise, so they delay the alarm by at most this duration.
    private const double MaxLowConfidenceDelaySeconds = 3.5;

    // A shorter signal loss cannot contain a whole QRS complex.
    private const float NegligibleLossSeconds = 0.05f;

    // An overloaded amplifier outputs no signal for several seconds. If the interval without beats starts with a
    // baseline jump, pause is raised first and asystole is delayed by the recovery time. The same applies to a lead
    // with motion artefact that has no QRS template yet, e.g. while the electrodes stabilise.
    private const double OverloadWindowSeconds = 1.5;
    private const double OverloadRecoverySeconds = 4;

    private const int MinNonConductedPWaves = 3;
    private const double PacingWindowSeconds = 2;

    private readonly RingBuffer<double> confidentBeatTimes = new(8);

    // Replaces asystole where only beat times are known, since they cannot distinguish an arrest from a dropout.
    private readonly Alarm longInterval = new(context, AlertKinds.NoData);
    private double noBeatSinceSeconds;
    private double noConfidentBeatSinceSeconds;
    private int absentSeconds;
    private int beatsSincePause;

    public Alarm Asystole { get; } = new(context, AlertKinds.Asystole);

    public Alarm Pause { get; } = new(context, AlertKinds.Pause);

    private QualityHistory QualityHistory => inputs.QualityHistory;

    public void OnBeat(in Beat beat, bool isInTachycardia)
    {
        AdvanceTo(beat.Seconds, isInTachycardia);
        if (inputs.Leads is null)
            RaisePauseEndingAt(beat.Seconds);
        noBeatSinceSeconds = Math.Max(noBeatSinceSeconds, beat.Seconds);
        if (++beatsSincePause == BeatsToClear)
        {
            Pause.Clear("beats have returned");
            longInterval.Clear("beats have returned");
        }

        if (beat.Qrs.Probability < HighConfidenceThreshold)
            return;
        noConfidentBeatSinceSeconds = Math.Max(noConfidentBeatSinceSeconds, beat.Seconds);

        // In noise, a beat counts towards recovery only if it matches the previous beat or the dominant template.
        if (QualityHistory.LatestFault == SignalFault.None
            || beat.Qrs.MatchesDominantTemplate
            || beat.CorrelationToPrevious > HighCorrelationThreshold)
        {
            confidentBeatTimes.Add(beat.Seconds);
        }

        if (Asystole.IsRaised && HasRecovered())
            Asystole.Clear("beats have returned");
    }

    /// <summary>
    /// Excludes signal loss from the time without beats: a loss pauses the timers, and resets them once it is long
    /// enough to raise a technical alarm.
    /// </summary>
    public void OnSecond(in SignalSecond second)
    {
        absentSeconds = second.IsSignalAbsent ? absentSeconds + 1 : 0;
        if (absentSeconds >= TechnicalAlarms.AbsentSecondsToRaise)
        {
            noBeatSinceSeconds = noConfidentBeatSinceSeconds = second.Index + 1;
        }
        else if (second.IsSignalAbsent)
        {
            noBeatSinceSeconds = Math.Min(noBeatSinceSeconds + 1, second.Index + 1);
            noConfidentBeatSinceSeconds = Math.Min(noConfidentBeatSinceSeconds + 1, second.Index + 1);
        }
    }

    /// <param name="watermarkSeconds">The time before which all beats have been delivered.</param>
    /// <param name="isInTachycardia">
    /// True while the ventricular tachycardia alarm is active; its waves may be too smooth to be detected as beats.
    /// </param>
    public void AdvanceTo(double watermarkSeconds, bool isInTachycardia)
    {
        var limits = inputs.Limits;
        double noBeatSeconds = watermarkSeconds - noBeatSinceSeconds;
        double noConfidentBeatSeconds = watermarkSeconds - noConfidentBeatSinceSeconds;
        bool hasAsystoleTimeout = noBeatSeconds >= limits.AsystoleSeconds;
        bool isLearning = inputs.Leads?.PrimaryLead.IsLearning == true;
        bool hasLowConfidenceTimeout =
            noConfidentBeatSeconds
            >= limits.AsystoleSeconds + MaxLowConfidenceDelaySeconds + (isLearning ? OverloadRecoverySeconds : 0)
            && (!hasAsystoleTimeout || noConfidentBeatSeconds > noBeatSeconds);
        if (isInTachycardia || (noBeatSeconds < limits.PauseSeconds && !hasLowConfidenceTimeout))
            return;

        beatsSincePause = 0;
        if (inputs.Leads is null)
        {
            if (hasAsystoleTimeout && longInterval.CanRaise)
            {
                longInterval.Raise(
                    noBeatSinceSeconds,
                    Invariant(
                        $"no beat for {noBeatSeconds:0.0} s: a dropout, or it may be a pause; there is no waveform"),
                    inputs.ChannelName);
            }

            return;
        }

        bool isOverloaded = noBeatSeconds < limits.AsystoleSeconds + OverloadRecoverySeconds
            && (isLearning
                || QualityHistory.HasBaselineShift(noBeatSinceSeconds, noBeatSinceSeconds + OverloadWindowSeconds));
        if (hasLowConfidenceTimeout || (hasAsystoleTimeout && !isOverloaded))
        {
            confidentBeatTimes.Clear();
            if (Asystole.CanRaise && hasLowConfidenceTimeout)
            {
                Asystole.Raise(
                    noConfidentBeatSinceSeconds,
                    Invariant($"no certain beat for {noConfidentBeatSeconds:0.0} s{FormatQualityNote(false)}"),
                    inputs.ChannelName);
            }
            else if (Asystole.CanRaise)
            {
                Asystole.Raise(
                    noBeatSinceSeconds,
                    Invariant($"no beat for {noBeatSeconds:0.0} s{FormatQualityNote(false)}"),
                    inputs.ChannelName);
            }
        }
        else if (Pause.CanRaise && (hasAsystoleTimeout || WasBeatDetectable()))
        {
            Pause.Raise(
                noBeatSinceSeconds,
                Invariant($"no beat for {noBeatSeconds:0.0} s{FormatQualityNote(isOverloaded)}"),
                inputs.ChannelName);
        }
    }

    /// <summary>
    /// Raises pause for a stream of beat times. It is deferred to the beat that ends the interval, since until then the
    /// interval may reach the asystole limit and be a dropout.
    /// </summary>
    private void RaisePauseEndingAt(double beatSeconds)
    {
        var limits = inputs.Limits;
        double noBeatSeconds = beatSeconds - noBeatSinceSeconds;
        if (noBeatSeconds >= limits.PauseSeconds && noBeatSeconds < limits.AsystoleSeconds && WasBeatDetectable())
            Pause.Raise(noBeatSinceSeconds, Invariant($"no beat for {noBeatSeconds:0.0} s"), inputs.ChannelName);
    }

    private bool HasRecovered()
    {
        bool IsFasterThan(double bpm, int beatCount) =>
            confidentBeatTimes.Count >= beatCount
            && 60 * (beatCount - 1) > bpm * (confidentBeatTimes[0] - confidentBeatTimes[beatCount - 1]);
        double minBpm = inputs.Limits.ExtremeBradycardiaBpm;
        return IsFasterThan(minBpm, BeatsToClear)
            || IsFasterThan(60 / inputs.Limits.AsystoleSeconds, BeatsToClear + 1);
    }

    private bool WasBeatDetectable() =>
        QualityHistory.GetMissingSecondsSince(noBeatSinceSeconds) < NegligibleLossSeconds
        && !QualityHistory.WasMostlyNoisySince(noBeatSinceSeconds);

    private string FormatQualityNote(bool isOverloaded)
    {
        if (isOverloaded)
            return ", while the baseline settles";
        if (QualityHistory.LatestFault is SignalFault.Muscle or SignalFault.Motion)
            return $", with {TechnicalAlarms.FormatFault(QualityHistory.LatestFault)} that could hide one";
        if (QualityHistory.LatestFault != SignalFault.None)
            return $", with {TechnicalAlarms.FormatFault(QualityHistory.LatestFault)}";
        if (inputs.Leads?.PrimaryLead is not { } lead)
            return "";
        if (lead.Signal.FindSpikeInRange(context.NowSeconds - PacingWindowSeconds, context.NowSeconds).Amplitude > 0)
            return "; pacing spikes do not capture";
        if (lead.Detector.NonConductedPWaveCount >= MinNonConductedPWaves)
            return "; P waves go on alone";
        return lead.HasMotionArtifact ? ", under artefact, compressions or fibrillation that could hide one" : "";
    }
}
