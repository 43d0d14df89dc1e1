using Biosignal.Analysis.Events;
using Biosignal.Signals;
using Biosignal.Training.Beats;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Emergencies;

/// <summary>Synthesises an emergency, or a benign case that resembles one, from a real subject's waveforms.</summary>
internal sealed class CaseGenerator(WaveformLibrary library, NoiseBank noise, Random random)
{
    private const double StartsInEventFraction = 0.25;
    private const double UncalibratedFraction = 0.12;

    private static readonly double[] RatesHz = [128, 200, 250, 250, 300, 360, 360, 500];

    private readonly ArtefactGenerator artefacts = new(noise, random);

    public SyntheticCase Generate(PatientWaveforms patient, Scenario scenario, double eventSeconds = 22)
    {
        bool isPaced = scenario is Scenario.NoCapture or Scenario.PacedFibrillation or Scenario.Paced;
        double rateHz =
            Math.Round(Math.Max(random.NextChoice(RatesHz), isPaced ? 250 : 0) * random.NextUniform(0.88, 1.15));
        double leadInSeconds =
            scenario == Scenario.Simulator || random.NextDouble() < StartsInEventFraction
                ? 0
                : random.NextUniform(14, 24);
        var trace = new LeadBuilder(rateHz, leadInSeconds + eventSeconds, random);
        double onsetSeconds =
            leadInSeconds > 0
                ? AddLeadIn(trace, patient, leadInSeconds, allowPacing: scenario == Scenario.NoCapture)
                : 0;
        AddEvent(trace, patient, scenario, onsetSeconds);
        artefacts.AddNoise(
            trace,
            0,
            random.NextLogUniform(0.001, scenario == Scenario.SmallEcg ? 0.02 : 0.03),
            recordedFraction: 0.5);

        var lead = new AnnotatedLead(
            new Channel("ECG", SignalKind.Ecg, rateHz, SignalUnit.Millivolts),
            trace.Samples,
            new(trace.Beats));
        if (scenario == Scenario.RateRelatedBlock)
        {
            lead = (random.Next(2) == 0
                ? SyntheticBlock.CreateLeft(random)
                : SyntheticBlock.CreateRight(random)).ApplyTo(
                lead,
                seconds => seconds > onsetSeconds);
        }
        if (random.NextDouble() < UncalibratedFraction)
        {
            float gain = (float)random.NextUniform(100, 400);
            lead = lead with
            {
                Channel = lead.Channel with { Unit = SignalUnit.Counts },
                Samples = Array.ConvertAll(lead.Samples, mv => MathF.Round(gain * mv)),
            };
        }

        return new SyntheticCase(lead, scenario, onsetSeconds);
    }

    // Returns the end time of the last beat before the event.
    private double AddLeadIn(LeadBuilder trace, PatientWaveforms patient, double seconds, bool allowPacing)
    {
        const double AfterBeatSeconds = 0.45;
        if (allowPacing && random.Next(2) == 0)
        {
            var times = trace.GenerateTimes(0.4, random.NextUniform(55, 90));
            AddPacing(trace, times, captureEndSeconds: seconds);
            return times.Last(time => time < seconds) + AfterBeatSeconds;
        }

        if (patient.Lead.Seconds > 3 * seconds && random.Next(3) > 0)
            AddRecordedSegment(trace, patient, 0, seconds, gain: 1);
        else
            AddSinusRhythm(trace, patient, trace.GenerateTimes(0.4, random.NextUniform(55, 95), seconds));
        return trace.Beats.Select(beat => beat.Seconds).LastOrDefault() + AfterBeatSeconds;
    }

    private void AddEvent(LeadBuilder trace, PatientWaveforms patient, Scenario scenario, double onsetSeconds)
    {
        double firstBeatSeconds = onsetSeconds + random.NextUniform(0.2, 0.9);
        double amplitude = patient.Qrst.Amplitude;
        switch (scenario)
        {
            case Scenario.Standstill when random.Next(6) == 0:
                artefacts.AddFlutterWaves(trace, onsetSeconds);
                break;
            case Scenario.Standstill:
                trace.Add(CreatePWave(patient), trace.GenerateTimes(firstBeatSeconds, random.NextUniform(50, 130)));
                break;
            case Scenario.NoCapture:
                if (!trace.Beats.Exists(beat => beat.Label == BeatLabel.Q))
                {
                    AddPacing(
                        trace,
                        trace.GenerateTimes(firstBeatSeconds, random.NextUniform(50, 100)),
                        captureEndSeconds: 0);
                }

                if (random.Next(3) == 0)
                {
                    trace.Add(
                        CreatePWave(patient),
                        trace.GenerateTimes(onsetSeconds + 0.3, random.NextUniform(50, 110)));
                }

                break;
            case Scenario.Compressions:
                artefacts.AddCompressions(trace, onsetSeconds + (random.Next(2) * random.NextUniform(0, 4)));
                break;
            case Scenario.NoiseAlone when random.Next(6) == 0:
                artefacts.AddElectrodeMotion(trace, onsetSeconds, random.NextLogUniform(0.3, 2));
                break;
            case Scenario.NoiseAlone:
                artefacts.AddNoise(trace, onsetSeconds, random.NextLogUniform(0.04, 0.5), recordedFraction: 0.8);
                break;
            case Scenario.Fibrillation or Scenario.PacedFibrillation:
                AddFibrillation(trace, onsetSeconds);
                if (scenario == Scenario.PacedFibrillation)
                {
                    AddPacing(
                        trace,
                        trace.GenerateTimes(firstBeatSeconds, random.NextUniform(50, 95)),
                        captureEndSeconds: 0);
                }

                break;
            case Scenario.CompleteBlock:
                if (random.Next(4) > 0)
                {
                    trace.Add(
                        CreatePWave(patient),
                        trace.GenerateTimes(onsetSeconds + 0.3, random.NextUniform(55, 120)));
                }

                bool isWide = random.Next(4) > 0;
                var escape = isWide ? CreateVentricularBeat().Stretch(random.NextUniform(1, 1.6)) : patient.Qrst;
                trace.AddBeats(
                    escape,
                    trace.GenerateTimes(firstBeatSeconds + 0.5, random.NextUniform(16, 37)),
                    isWide ? BeatLabel.V : BeatLabel.N);
                break;
            case Scenario.SlowBlock or Scenario.MildBlock:
                int ratio = random.Next(4) == 0 ? 3 : 2;
                var atrialTimes = trace.GenerateTimes(
                    firstBeatSeconds,
                    ratio * (scenario == Scenario.SlowBlock ? random.NextUniform(26, 37) : random.NextUniform(44, 58)));
                trace.Add(CreatePWave(patient), atrialTimes);
                trace.AddBeats(patient.Qrst, atrialTimes.Where((_, i) => i % ratio == 0), BeatLabel.N);
                break;
            case Scenario.SlowWithTallT:
                var beatTimes = trace.GenerateTimes(firstBeatSeconds, random.NextUniform(24, 37));
                double delay = random.NextUniform(0.26, 0.55);
                AddSinusRhythm(trace, patient, beatTimes);
                trace.Add(
                    artefacts.CreateRoundedWave(
                        random.NextUniform(0.13, 0.28),
                        random.NextSign() * amplitude * random.NextUniform(0.4, 1.3)),
                    beatTimes.Select(time => time + delay));
                break;
            case Scenario.VentricularTachycardia or Scenario.Torsade:
                AddVentricularTachycardia(
                    trace,
                    onsetSeconds + random.NextUniform(0.1, 0.3),
                    isTorsade: scenario == Scenario.Torsade);
                break;
            case Scenario.SupraventricularTachycardia:
                AddConductedTachycardia(
                    trace,
                    patient,
                    onsetSeconds + 0.15,
                    random.NextUniform(150, 230),
                    hasPWave: random.Next(3) == 0);
                break;
            case Scenario.SinusTachycardia:
                AddConductedTachycardia(
                    trace,
                    patient,
                    firstBeatSeconds,
                    random.NextUniform(98, 134),
                    hasPWave: random.Next(6) > 0);
                break;
            case Scenario.RateRelatedBlock:
                AddConductedTachycardia(trace, patient, firstBeatSeconds, random.NextUniform(92, 120), hasPWave: true);
                break;
            case Scenario.SmallEcg:
                AddIntrinsicRhythm(
                    trace,
                    patient,
                    onsetSeconds,
                    gain: random.NextLogUniform(onsetSeconds > 0 ? 0.15 : 0.22, 0.5) / amplitude);
                break;
            case Scenario.NewShape:
                AddSinusRhythm(
                    trace,
                    random.NextChoice(library.Patients),
                    trace.GenerateTimes(firstBeatSeconds, random.NextUniform(50, 98)));
                break;
            case Scenario.Paced:
                AddPacing(
                    trace,
                    trace.GenerateTimes(firstBeatSeconds, random.NextUniform(52, 96)),
                    captureEndSeconds: trace.Seconds);
                break;
            case Scenario.Bigeminy:
                var sinusTimes = trace.GenerateTimes(firstBeatSeconds, random.NextUniform(28, 48));
                double coupling = random.NextUniform(0.4, 0.65);
                AddSinusRhythm(trace, patient, sinusTimes);
                trace.AddBeats(CreateVentricularBeat(), sinusTimes.Select(time => time + coupling), BeatLabel.V);
                break;
            case Scenario.Flutter:
                trace.AddBeats(
                    patient.Qrst,
                    trace.GenerateTimes(
                        firstBeatSeconds,
                        artefacts.AddFlutterWaves(trace, onsetSeconds) / random.Next(3, 6)),
                    BeatLabel.N);
                break;
            case Scenario.Simulator:
                var triangle = artefacts.CreateTriangularComplex(
                    random.NextUniform(0.06, 0.13),
                    random.NextSign() * random.NextLogUniform(0.45, 1.5));
                trace.AddBeats(
                    triangle,
                    trace.GenerateTimes(firstBeatSeconds, random.NextUniform(45, 98)),
                    BeatLabel.N);
                break;
            case Scenario.Tremor:
                AddIntrinsicRhythm(trace, patient, onsetSeconds, gain: 1);
                artefacts.AddTremor(trace, onsetSeconds, amplitude * random.NextUniform(0.08, 0.35));
                break;
            case Scenario.Settling:
                AddIntrinsicRhythm(trace, patient, onsetSeconds, gain: 1);
                artefacts.AddSettling(trace, onsetSeconds);
                break;
            default:
                AddIntrinsicRhythm(trace, patient, onsetSeconds, gain: 1);
                artefacts.AddNoise(
                    trace,
                    onsetSeconds,
                    amplitude * random.NextUniform(0.04, 0.3),
                    recordedFraction: 0.85);
                break;
        }
    }

    private static void AddSinusRhythm(LeadBuilder trace, PatientWaveforms patient, List<double> times, double gain = 1)
    {
        trace.Add(patient.PWave.Scale(gain), times);
        trace.AddBeats(patient.Qrst.Scale(gain), times, BeatLabel.N);
    }

    private void AddIntrinsicRhythm(LeadBuilder trace, PatientWaveforms patient, double onsetSeconds, double gain)
    {
        if (patient.Lead.Seconds > 2 * trace.Seconds)
            AddRecordedSegment(trace, patient, onsetSeconds, trace.Seconds - onsetSeconds, gain);
        else
            AddSinusRhythm(trace, patient, trace.GenerateTimes(onsetSeconds + 0.4, random.NextUniform(52, 98)), gain);
    }

    // Adds a segment of the subject's recording, from the end of one beat to the end of another.
    private void AddRecordedSegment(
        LeadBuilder trace,
        PatientWaveforms patient,
        double fromSeconds,
        double seconds,
        double gain)
    {
        const double AfterBeatSeconds = 0.45;
        var beats = patient.Lead.Beats.All;
        double start = beats[random.Next(beats.Count / 2)].Seconds + AfterBeatSeconds;
        var segmentBeats = beats.Where(beat => beat.Seconds > start && beat.Seconds < start + seconds).ToList();
        double length = (segmentBeats.Count > 0 ? segmentBeats[^1].Seconds - start : 0) + AfterBeatSeconds;
        float GetValueAt(double time) =>
            Wave.Interpolate(patient.Lead.Samples, (start + time) * patient.Lead.Channel.RateHz);
        float baseline = GetValueAt(0);
        trace.Add(fromSeconds, time => gain * (GetValueAt(Math.Min(time, length)) - baseline));
        trace.Beats.AddRange(segmentBeats.Select(beat => beat with { Seconds = beat.Seconds - start + fromSeconds }));
    }

    private void AddPacing(LeadBuilder trace, List<double> times, double captureEndSeconds)
    {
        trace.Add(artefacts.CreatePacingSpike(), times);
        if (random.Next(3) == 0)
        {
            double delay = random.NextUniform(0.12, 0.25);
            trace.Add(artefacts.CreatePacingSpike(), times.Select(time => time - delay));
        }

        double latency = random.NextUniform(0.04, 0.12);
        trace.AddBeats(
            CreateVentricularBeat(),
            times.Where(time => time < captureEndSeconds).Select(time => time + latency),
            BeatLabel.Q);
    }

    private void AddFibrillation(LeadBuilder trace, double onsetSeconds)
    {
        var source = random.NextChoice(library.Fibrillation);
        float[] amplitudes =
        [
            .. source.Samples.Chunk((int)source.Channel.RateHz).Select(second => second.Max() - second.Min()).Order(),
        ];
        double gain = random.NextSign() * random.NextLogUniform(0.15, 1.6) / (amplitudes[amplitudes.Length / 2] + 1e-6);
        double stride = source.Channel.RateHz * random.NextUniform(0.85, 1.15);
        int lastIndex = source.Samples.Length - 1;

        // Mirror-padded, so that the signal has no discontinuity.
        double GetSamplePosition(double time) => lastIndex - Math.Abs(lastIndex - (time * stride % (2 * lastIndex)));
        trace.Add(
            onsetSeconds,
            time => gain * (Wave.Interpolate(source.Samples, GetSamplePosition(time)) - source.Samples[0]));
    }

    private void AddVentricularTachycardia(LeadBuilder trace, double firstBeatSeconds, bool isTorsade)
    {
        double bpm = isTorsade ? random.NextUniform(190, 280) : random.NextLogUniform(106, 240);
        var beat = CreateVentricularBeat()
            .WithShorterRepolarisation(Math.Min(1, Math.Pow(100 / bpm, random.NextUniform(0.4, 1))), 0.09);
        double twistPeriodSeconds = random.NextUniform(3, 9);
        var times = trace.GenerateTimes(firstBeatSeconds, bpm);
        if (!isTorsade)
        {
            trace.AddBeats(beat, times, BeatLabel.V);
            return;
        }

        foreach (double time in times)
        {
            trace.Add(beat, time, Math.Cos(Math.Tau * (time - firstBeatSeconds) / twistPeriodSeconds));
            trace.Beats.Add(new(time, BeatLabel.V));
        }
    }

    private void AddConductedTachycardia(
        LeadBuilder trace,
        PatientWaveforms patient,
        double firstBeatSeconds,
        double bpm,
        bool hasPWave)
    {
        double factor = Math.Min(1, Math.Pow(60 / bpm / patient.RrSeconds, random.NextUniform(0.4, 0.7)));
        var times = trace.GenerateTimes(firstBeatSeconds, bpm);
        trace.AddBeats(patient.Qrst.WithShorterRepolarisation(factor, 0.07), times, BeatLabel.N);
        if (hasPWave)
            trace.Add(patient.PWave.Stretch(random.NextUniform(0.8, 1)), times);
    }

    // Usually the subject's P wave, if it is above the noise floor, scaled within the physiological amplitude range.
    private Wave CreatePWave(PatientWaveforms patient)
    {
        double amplitude = Math.Min(random.NextLogUniform(0.08, 0.4), 0.6 * patient.Qrst.Amplitude);
        return patient.PWave.Amplitude > 0.05 && random.Next(4) > 0
            ? patient.PWave.Stretch(random.NextUniform(0.75, 1.15)).WithAmplitude(amplitude)
            : artefacts.CreateRoundedWave(random.NextUniform(0.08, 0.14), amplitude) with { PeakSeconds = 0.22 };
    }

    private Wave CreateVentricularBeat() =>
        (random.Next(7) == 0 ? artefacts.CreateSmoothWideBeat() : random.NextChoice(library.VentricularBeats))
            .Stretch(random.NextUniform(0.8, 1.25))
            .WithAmplitude(random.NextSign() * random.NextLogUniform(0.7, 3.5));
}
