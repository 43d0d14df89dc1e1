using Biosignal.Analysis.Ecg;
using Biosignal.Signals;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Detection;

/// <summary>
/// Augments excerpts with conditions absent from a few dozen clean records: noise, other heart rates, tall T waves,
/// artefacts, pauses and gain changes.
/// </summary>
internal sealed class LeadAugmenter(NoiseBank noise, Random random)
{
    private const double ExcerptSeconds = 60;

    public AnnotatedLead Augment(AnnotatedLead lead)
    {
        lead = SelectRandomExcerpt(lead);
        float qrsAmplitude = GetReferenceAmplitude(lead);
        if (NextBernoulli(0.12))
            AddTallTWaves(lead, qrsAmplitude);
        if (NextBernoulli(0.08))
            AddTallPWaves(lead, qrsAmplitude);
        if (NextBernoulli(0.15))
            lead = InsertRun(lead);
        bool hasPause = NextBernoulli(0.25);
        if (hasPause)
            lead = InsertPause(lead);
        if (NextBernoulli(0.6))
            AddNoise(lead, qrsAmplitude * NextUniform(0.03, 0.24), recordedFraction: hasPause ? 0.4 : 0.85);
        if (NextBernoulli(0.15))
            AddArtefacts(lead, qrsAmplitude);
        if (NextBernoulli(0.08))
            AddSpikes(lead, qrsAmplitude);
        if (NextBernoulli(0.25))
            ChangeGain(lead);
        return lead;
    }

    /// <summary>
    /// Creates triangular complexes with T waves at 25 to 280 bpm, as test equipment and patient simulators generate.
    /// </summary>
    public AnnotatedLead CreateSimulatorLead()
    {
        var lead = CreateEmptyLead(20);
        double rrSeconds = 60 / NextUniform(25, 280);
        double width = NextUniform(0.05, 0.14);
        double apex = NextUniform(0.3, 0.7);
        double qrsAmplitude = NextUniform(0.4, 4);
        double sWaveRatio = NextBernoulli(0.5) ? 0 : NextUniform(0, 0.4);
        lead = lead with
        {
            Beats = ReferenceBeats.CreateUnclassified([
                .. Enumerable.Range(0, (int)((lead.Seconds - 0.5) / rrSeconds)).Select(i => 0.3 + (i * rrSeconds)),
            ]),
        };
        foreach (double beat in lead.Beats.Seconds)
        {
            AddWave(
                lead,
                beat - (apex * width),
                width,
                x => qrsAmplitude * (x < apex ? x / apex : (1 - x) / (1 - apex)));
            AddWave(
                lead,
                beat + ((1 - apex) * width * 0.6),
                width / 2,
                x => -qrsAmplitude * sWaveRatio * (1 - Math.Abs((2 * x) - 1)));
        }

        if (rrSeconds > 0.5 && NextBernoulli(0.7))
            AddTallTWaves(lead, (float)qrsAmplitude);
        AddNoise(lead, qrsAmplitude * NextUniform(0.0001, 0.04), recordedFraction: 0.5);
        return lead;
    }

    /// <summary>
    /// Creates a short noise-only lead. The detector's error rate is highest in a stream's first seconds, when it has
    /// no earlier beats for comparison.
    /// </summary>
    public AnnotatedLead CreateNoiseOnlyLead()
    {
        var lead = CreateEmptyLead(random.Next(3, 12));
        bool hasSpikes = NextBernoulli(0.3);
        AddNoise(
            lead,
            hasSpikes ? NextUniform(0.0001, 0.03) : NextUniform(0.03, 0.5),
            recordedFraction: 0.4,
            isFullLength: true);
        if (hasSpikes)
            AddSpikes(lead, 1);
        return lead;
    }

    private static AnnotatedLead CreateEmptyLead(int seconds) =>
        new(
            new Channel("ECG", SignalKind.Ecg, 250, SignalUnit.Millivolts),
            new float[250 * seconds],
            new ReferenceBeats([]));

    // Unlike AnnotatedLead.MedianQrsAmplitude, this includes beats at the edges and returns 1 if there are none, so
    // that a segment without beats still receives noise and artefacts.
    private static float GetReferenceAmplitude(AnnotatedLead lead)
    {
        float[] amplitudes =
        [
            .. lead
                .Beats.Seconds.Select(beat =>
                    lead.Samples[GetSampleIndex(lead, beat - 0.05)..(GetSampleIndex(lead, beat + 0.05) + 1)])
                .Select(qrs => qrs.Max() - qrs.Min())
                .Order(),
        ];
        return amplitudes.Length == 0 ? 1 : amplitudes[amplitudes.Length / 2];
    }

    private static int GetSampleIndex(AnnotatedLead lead, double seconds) =>
        Math.Clamp((int)(seconds * lead.Channel.RateHz), 0, lead.Samples.Length - 1);

    // The argument of wave is the elapsed fraction of its duration.
    private static void AddWave(AnnotatedLead lead, double fromSeconds, double seconds, Func<double, double> wave)
    {
        for (int i = GetSampleIndex(lead, fromSeconds) + 1; i <= GetSampleIndex(lead, fromSeconds + seconds); i++)
            lead.Samples[i] += (float)wave(((i / lead.Channel.RateHz) - fromSeconds) / seconds);
    }

    // Changing the nominal sample rate scales the heart rate and the width of every wave.
    private AnnotatedLead SelectRandomExcerpt(AnnotatedLead lead)
    {
        double speed =
            NextBernoulli(0.5) ? 1 : Math.Max(NextUniform(0.7, 1.5), EcgFrontEnd.MinRateHz / lead.Channel.RateHz);
        double rateHz = lead.Channel.RateHz;
        int count = Math.Min(lead.Samples.Length, (int)(ExcerptSeconds * rateHz));
        int firstIndex = random.Next(lead.Samples.Length - count + 1);
        var retimed = lead.MapAnnotationTimes(seconds => (seconds - (firstIndex / rateHz)) / speed);
        return retimed with
        {
            Channel = lead.Channel with
            {
                RateHz = Math.Clamp(rateHz * speed, EcgFrontEnd.MinRateHz, EcgFrontEnd.MaxRateHz),
            },
            Samples = lead.Samples[firstIndex..(firstIndex + count)],
            Beats = retimed.Beats.Where(beat => beat > -0.1 && beat < (count / rateHz / speed) + 0.1),
        };
    }

    private void AddTallTWaves(AnnotatedLead lead, float qrsAmplitude)
    {
        double[] beats = lead.Beats.Seconds;
        double amplitude = qrsAmplitude * NextUniform(0.4, 1.6) * (NextBernoulli(0.7) ? 1 : -1);
        double width = NextUniform(0.15, 0.26);
        double end = NextUniform(0.3, 0.46);
        double exponent = NextUniform(1, 2);
        for (int i = 0; i < beats.Length; i++)
        {
            double rrSeconds = i + 1 < beats.Length ? beats[i + 1] - beats[i] : 1;
            double timeScale = Math.Sqrt(Math.Clamp(rrSeconds, 0.6, 1.2));
            AddWave(lead, beats[i] + Math.Max(0.05, (end - width) * timeScale), width * timeScale, x =>
                amplitude * Math.Pow(Math.Abs(Math.Sin(Math.PI * x)), exponent));
        }
    }

    private void AddTallPWaves(AnnotatedLead lead, float qrsAmplitude)
    {
        double amplitude = qrsAmplitude * NextUniform(0.2, 0.7);
        double width = NextUniform(0.09, 0.15);
        double prSeconds = NextUniform(0.15, 0.26);
        foreach (double beat in lead.Beats.Seconds)
            AddWave(lead, beat - prSeconds - (width / 2), width, x => amplitude * Math.Pow(Math.Sin(Math.PI * x), 2));
    }

    // Repeats the beat with the largest area, often a ventricular one, at 110 to 260 bpm, because the records contain
    // little ventricular tachycardia.
    private AnnotatedLead InsertRun(AnnotatedLead lead)
    {
        double[] beats = lead.Beats.Seconds;
        if (beats.Length < 20)
            return lead;

        double rateHz = lead.Channel.RateHz;
        float[] ExtractCycle(double beat, int samplesBefore, int length) =>
            lead.Samples.AsSpan(GetSampleIndex(lead, beat) - samplesBefore, length).ToArray();
        int length = (int)(rateHz * 60 / NextUniform(110, 260));
        int samplesBefore = (int)Math.Min(0.13 * rateHz, 0.4 * length);
        float[] cycle = beats[2..^4]
            .Select(beat => ExtractCycle(beat, samplesBefore, length))
            .MaxBy(x => x[..(2 * samplesBefore)].Sum(value => Math.Abs(value - x[0])))!;

        int firstIndex = random.Next(3, beats.Length / 2);
        int start = GetSampleIndex(lead, beats[firstIndex]) - samplesBefore;
        int count = Math.Min(random.Next(4, 40), (lead.Samples.Length - start - 1) / length);
        int end = start + (count * length);
        float baseline = lead.Samples[start];
        float offset = baseline - lead.Samples[end];
        for (int i = 0; i < count; i++)
        {
            float gain = (float)NextUniform(0.8, 1.2);
            for (int n = 0; n < length; n++)
            {
                lead.Samples[start + (i * length) + n] =
                    baseline + (gain * (cycle[n] - float.Lerp(cycle[0], cycle[^1], (float)n / length)));
            }
        }

        for (int n = end; n < lead.Samples.Length; n++)
            lead.Samples[n] += offset;
        return lead with
        {
            Beats = ReferenceBeats.CreateUnclassified([
                .. beats[..firstIndex],
                .. Enumerable.Range(0, count).Select(i => (start + samplesBefore + (i * length)) / rateHz),
                .. beats.Where(beat => beat > end / rateHz),
            ]),
            UnscoredRanges = [.. lead.UnscoredRanges, ((end / rateHz) - 0.1, (end / rateHz) + 0.3)],
        };
    }

    // Removes consecutive beats, entirely or except for their P waves, as in sinus arrest and heart block.
    private AnnotatedLead InsertPause(AnnotatedLead lead)
    {
        double[] beats = lead.Beats.Seconds;
        if (beats.Length < 20)
            return lead;

        int firstIndex = random.Next(3, beats.Length - 12);
        int count = random.Next(1, 11);
        bool keepPWaves = NextBernoulli(0.5);
        for (int i = firstIndex; i < firstIndex + count; i++)
        {
            double rrSeconds = beats[i + 1] - beats[i];
            int from = GetSampleIndex(lead, beats[i] - (keepPWaves || i == firstIndex ? 0.085 : 0.3 * rrSeconds));
            int to = GetSampleIndex(lead, beats[i] + (0.7 * rrSeconds));
            for (int n = from; n < to; n++)
                lead.Samples[n] = float.Lerp(lead.Samples[from], lead.Samples[to], (float)(n - from) / (to - from));
        }

        return lead with
        {
            Beats = ReferenceBeats.CreateUnclassified([.. beats[..firstIndex], .. beats[(firstIndex + count)..]]),
        };
    }

    private void AddNoise(AnnotatedLead lead, double stdDev, double recordedFraction, bool isFullLength = false)
    {
        float[] samples = noise.Generate(lead.Samples.Length, lead.Channel.RateHz, random, recordedFraction);
        double from = isFullLength || NextBernoulli(0.15) ? -1 : NextUniform(0.1, 0.4) * lead.Seconds;
        double to = isFullLength || NextBernoulli(0.7) ? lead.Seconds + 1 : from + NextUniform(2, 20);
        for (int i = 0; i < samples.Length; i++)
        {
            double seconds = i / lead.Channel.RateHz;
            lead.Samples[i] += (float)(
                stdDev * samples[i] * Math.Clamp(2 * Math.Min(seconds - from, to - seconds), 0, 1));
        }
    }

    // Electrode pops that decay, and rectangular steps.
    private void AddArtefacts(AnnotatedLead lead, float qrsAmplitude)
    {
        for (int remaining = random.Next(1, 7); remaining > 0; remaining--)
        {
            double amplitude = qrsAmplitude * NextUniform(0.5, 3) * NextUniform(0.5, 4) * (NextBernoulli(0.5) ? 1 : -1);
            double decay = NextBernoulli(0.6) ? 6 : 0;
            AddWave(lead, NextUniform(0, lead.Seconds), NextUniform(0.25, 1.5), x => amplitude * Math.Exp(-decay * x));
        }
    }

    // Simulates pacing spikes without capture, or interference.
    private void AddSpikes(AnnotatedLead lead, float qrsAmplitude)
    {
        double amplitude = qrsAmplitude * NextUniform(0.5, 2) * (NextBernoulli(0.5) ? 1 : -1);
        double width = NextUniform(0.004, 0.011);
        double interval = NextUniform(0.5, 3);
        for (double seconds = NextUniform(0, 5); seconds < lead.Seconds; seconds += interval)
            AddWave(lead, seconds, width, _ => amplitude);
    }

    private void ChangeGain(AnnotatedLead lead)
    {
        float gain = (float)NextUniform(2, 6);
        float baseline = lead.Samples[0];
        float outputBaseline = baseline;
        bool isHighGain = NextBernoulli(0.5);
        for (int i = 0, nextSwitchIndex = 0; i < lead.Samples.Length; i++)
        {
            if (i == nextSwitchIndex)
            {
                isHighGain = !isHighGain;
                nextSwitchIndex = i + (int)(NextUniform(6, 20) * lead.Channel.RateHz);
                outputBaseline = i > 0 ? lead.Samples[i - 1] : baseline;
                baseline = lead.Samples[i];
            }

            lead.Samples[i] = outputBaseline + ((lead.Samples[i] - baseline) * (isHighGain ? gain : 1));
        }
    }

    private bool NextBernoulli(double probability) => random.NextDouble() < probability;

    private double NextUniform(double min, double max) => random.NextUniform(min, max);
}
