using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Ecg.Detection;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Signals;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Emergencies;

/// <summary>One lead of one subject, decomposed into waves from which other rhythms can be synthesised.</summary>
/// <param name="Lead">The lead in millivolts.</param>
/// <param name="PWave">The P wave segment, timed relative to the following R peak.</param>
/// <param name="Qrst">The remainder of the dominant beat.</param>
/// <param name="RrSeconds">The mean RR interval.</param>
internal sealed record PatientWaveforms(AnnotatedLead Lead, Wave PWave, Wave Qrst, double RrSeconds);

/// <summary>The recorded waveforms from which synthetic emergencies are built.</summary>
/// <param name="Patients">Dominant beats.</param>
/// <param name="VentricularBeats">Premature ventricular beats.</param>
/// <param name="Fibrillation">Segments of ventricular fibrillation.</param>
internal sealed record WaveformLibrary(
    List<PatientWaveforms> Patients,
    List<Wave> VentricularBeats,
    List<AnnotatedLead> Fibrillation)
{
    private const int MaxMedianBeats = 15;
    private const int MinBeats = 5;
    private const float MinQrsMv = 0.3f;

    // An uncalibrated lead is scaled to this typical QRS amplitude.
    private const float DefaultQrsMv = 1.2f;

    public static WaveformLibrary Merge(IEnumerable<WaveformLibrary> libraries) =>
        new(
            [.. libraries.SelectMany(library => library.Patients)],
            [.. libraries.SelectMany(library => library.VentricularBeats)],
            [.. libraries.SelectMany(library => library.Fibrillation)]);

    /// <summary>
    /// Reads a record's ECG leads. Without an .atr file, the beats come from the detector and are model-labelled.
    /// </summary>
    public static List<AnnotatedLead> ReadLeads(string path)
    {
        var options = new RecordingOptions { Kind = SignalKind.Ecg, Channels = ["all"] };
        if (IsAnnotated(path))
            return LeadReader.ReadAll(path, options);
        using var recording = Recording.Open(path, options);
        var scorer = QrsNetwork.FromModels(ModelSet.Shipped);
        return [
            .. recording
                .ReadAllSamples()
                .Select(lead => new AnnotatedLead(
                    lead.Channel,
                    lead.Samples,
                    new(
                        OfflineQrsDetector
                            .DetectBeats(lead.Channel, lead.Samples, scorer)
                            .Select(qrs => new ReferenceBeat(qrs.Seconds, BeatLabel.N))))),
        ];
    }

    public static bool IsAnnotated(string path) => File.Exists(Path.ChangeExtension(path, ReferenceBeats.Extension));

    public static WaveformLibrary FromLeads(IEnumerable<AnnotatedLead> leads)
    {
        var library = new WaveformLibrary([], [], []);
        foreach (var lead in leads.Select(ToMillivolts))
        {
            if (lead.UnscoredRanges.Length > 0)
                library.AddFibrillation(lead);
            else if (Array.TrueForAll(lead.Samples, float.IsFinite))
                library.AddPatient(lead);
            library.AddVentricularBeats(lead);
        }

        return library;
    }

    private static AnnotatedLead ToMillivolts(AnnotatedLead lead)
    {
        float scale = (float)(lead.Channel.MillivoltsPerUnit ?? DefaultQrsMv / (lead.GetMedianQrsAmplitude() + 1e-9));
        return scale == 1 ? lead : lead with
        {
            Channel = lead.Channel with { Unit = SignalUnit.Millivolts },
            Samples = Array.ConvertAll(lead.Samples, value => scale * value),
        };
    }

    // Returns the times of the beats that match the filter and whose P and T waves do not overlap adjacent beats.
    private static List<double> FindIsolatedBeats(
        AnnotatedLead lead,
        Func<BeatLabel, bool> labelFilter,
        double beforeSeconds,
        double afterSeconds)
    {
        var beats = lead.Beats.All;
        return [
            .. Enumerable
                .Range(1, Math.Max(0, beats.Count - 2))
                .Where(i =>
                    labelFilter(beats[i].Label)
                    && beats[i].Seconds - beats[i - 1].Seconds > beforeSeconds
                    && beats[i + 1].Seconds - beats[i].Seconds > afterSeconds)
                .Select(i => beats[i].Seconds),
        ];
    }

    private void AddPatient(AnnotatedLead lead)
    {
        var beats = FindIsolatedBeats(lead, label => label is BeatLabel.N or BeatLabel.L or BeatLabel.R, 0.58, 0.58)
            .Take(MaxMedianBeats)
            .ToList();
        if (beats.Count < MinBeats)
            return;
        var qrst = Wave.ComputeMedian(lead, beats, -0.08, 0.45);
        if (qrst.Amplitude > MinQrsMv)
        {
            Patients.Add(
                new(lead, Wave.ComputeMedian(lead, beats, -0.27, -0.08), qrst, lead.Seconds / lead.Beats.All.Count));
        }
    }

    // A subject's ventricular beats may be multiform, so each wave is extracted from a different part of the record.
    private void AddVentricularBeats(AnnotatedLead lead)
    {
        const int PartCount = 4;
        const int BeatsPerPart = 3;
        var beats = FindIsolatedBeats(lead, label => label == BeatLabel.V, 0.42, 0.55);
        for (int partIndex = 0; partIndex < Math.Min(PartCount, beats.Count / BeatsPerPart); partIndex++)
        {
            int firstIndex =
                Math.Min(partIndex * Math.Max(BeatsPerPart, beats.Count / PartCount), beats.Count - BeatsPerPart);
            var wave = Wave.ComputeMedian(lead, beats.GetRange(firstIndex, BeatsPerPart), -0.11, 0.43);
            if (wave.Amplitude > 2 * MinQrsMv)
                VentricularBeats.Add(wave);
        }
    }

    private void AddFibrillation(AnnotatedLead lead)
    {
        const double SegmentSeconds = 30;
        foreach (var (from, to) in lead.UnscoredRanges)
        {
            for (double start = from + 3; start + SegmentSeconds < Math.Min(to, lead.Seconds); start += SegmentSeconds)
            {
                if (lead.Slice(start, SegmentSeconds) is var excerpt
                    && Array.TrueForAll(excerpt.Samples, float.IsFinite))
                {
                    Fibrillation.Add(excerpt);
                }
            }
        }
    }
}
