using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Ecg.Detection;
using Biosignal.Analysis.Ecg.Quality;
using Biosignal.Analysis.Ecg.Ventricular;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Ecg.Leads;

/// <summary>Single-lead analysis: QRS detection, signal quality and ventricular arrhythmia evidence.</summary>
internal sealed class Lead
{
    // Each running mean has a time constant of about ten beats.
    private const float SmoothingFactor = 0.1f;

    // The SNR score saturates at this log₂ ratio of QRS energy to background energy.
    private const float FullScaleLogSnr = 8;

    private const float MotionArtifactFraction = 0.3f;
    private const float LowAmplitudeMaxSensitivity = 0.5f;
    private const float LowAmplitudeMv = 0.07f;
    private const float LowAmplitudeFraction = 0.1f;

    private readonly SignalQualityAssessor assessor;
    private readonly FibrillationDetector fibrillationDetector;
    private readonly RingBuffer<double> dominantBeatSeconds = new(8);
    private RawSecond rawSecond;
    private SecondStatistics secondStatistics;

    public Lead(BranchContext context, Channel channel, long startSecond)
    {
        Signal = new EcgSignal(channel, startSecond);
        Position = LeadNames.GetPosition(channel.Name);
        Detector = new QrsDetector(
            Signal,
            QrsNetwork.FromModels(context.Models),
            QrsNetwork.TryCreateVerifier(context.Models));
        Classifier = new BeatClassifier(context, Signal);
        RunDetector = new VentricularRunDetector(context, Signal, RecentQuality, () => Weight);
        VtClassifier = new TachycardiaClassifier(context, Signal, Classifier.TemplateBank);
        assessor = new SignalQualityAssessor(Signal);
        fibrillationDetector = new FibrillationDetector(context, Signal);
        LatestSecond = new SignalSecond(startSecond - 1, Quality: 1, MissingFraction: 0);
        if (context.Templates?.Leads.GetValueOrDefault(channel.Name) is { } templates
            && templates.IsCalibrated == Signal.IsCalibrated)
        {
            RestoreTemplates(templates);
        }
    }

    public string Name => Signal.Channel.Name;

    public LeadPosition Position { get; }

    public EcgSignal Signal { get; }

    public QrsDetector Detector { get; }

    public BeatClassifier Classifier { get; }

    public VentricularRunDetector RunDetector { get; }

    public TachycardiaClassifier VtClassifier { get; }

    public QualityHistory RecentQuality { get; } = new();

    /// <summary>Detected complexes that have not yet been matched with those of the other leads.</summary>
    public Queue<Qrs> PendingDetections { get; } = new();

    /// <summary>The quality assessment of the latest second.</summary>
    public SignalSecond LatestSecond { get; private set; }

    /// <summary>The bed's latest beat as measured on this lead; null if the lead had no signal then.</summary>
    public Beat? LatestBeat { get; private set; }

    /// <summary>True if the latest second had no signal.</summary>
    public bool IsSignalLost => LatestSecond.IsSignalAbsent || LatestSecond.Fault == SignalFault.Flat;

    /// <summary>The running fraction of the bed's beats that this lead detected.</summary>
    public float Sensitivity { get; private set; } = 0.5f;

    /// <summary>The running fraction of this lead's detections that were accepted as beats.</summary>
    public float Precision { get; private set; } = 0.5f;

    /// <summary>The running mean of its detections' log SNR, scaled to the range 0 to 1.</summary>
    public float SnrScore { get; private set; } = 0.5f;

    /// <summary>The running mean of its complexes' probabilities.</summary>
    public float MeanProbability { get; private set; } = 0.5f;

    /// <summary>
    /// The lead's current reliability, from 0 to about 1. Depends only on its signal, not on its name or index.
    /// </summary>
    public float Weight =>
        IsSignalLost ? 0 : (0.05f + (Sensitivity * Precision * SnrScore)) * (0.1f + LatestSecond.Quality);

    /// <summary>
    /// True if the latest second's peak-to-peak amplitude exceeds <see cref="MotionArtifactFraction"/> of the median
    /// beat amplitude.
    /// </summary>
    public bool HasMotionArtifact =>
        secondStatistics.Amplitude > MotionArtifactFraction * assessor.MedianAmplitude && assessor.MedianAmplitude > 0;

    /// <summary>
    /// True if the latest second's amplitude is below that of any QRS complex and the lead has detected few of the
    /// recent beats.
    /// </summary>
    public bool HasLowAmplitude =>
        Sensitivity < LowAmplitudeMaxSensitivity
        && secondStatistics.Amplitude
            < (Signal.IsCalibrated ? LowAmplitudeMv : LowAmplitudeFraction * assessor.MedianAmplitude);

    /// <summary>
    /// True if the detector has rejected candidates and its dominant template is not yet established.
    /// </summary>
    public bool IsLearning =>
        Detector.Templates.Dominant is not { IsEstablished: true } && Detector.RejectedCandidates.Count > 0;

    public void ProcessStep(in EcgStep step)
    {
        Signal.Add(step);
        rawSecond = step.RawSecond;
        foreach (var qrs in Detector.ProcessStep(step))
        {
            PendingDetections.Enqueue(qrs);
            if (qrs.MatchesDominantTemplate)
                dominantBeatSeconds.Add(qrs.Seconds);
        }
    }

    /// <summary>Updates the reliability statistics with the fusion result for a complex detected on any lead.</summary>
    public void UpdateReliability(Qrs? detection, bool isBeat)
    {
        if (isBeat)
            Sensitivity = float.Lerp(Sensitivity, detection is null ? 0 : 1, SmoothingFactor);
        if (detection is not { } qrs)
            return;
        Precision = float.Lerp(Precision, isBeat ? 1 : 0, SmoothingFactor);
        SnrScore = float.Lerp(SnrScore, Math.Clamp(qrs.LogSnr / FullScaleLogSnr, 0, 1), SmoothingFactor);
        MeanProbability = float.Lerp(MeanProbability, qrs.Probability, SmoothingFactor);
    }

    /// <summary>Measures and labels one of the bed's beats.</summary>
    public void MeasureBeat(in Qrs qrs, bool wasDetected)
    {
        LatestBeat = null;
        if (IsSignalLost && !wasDetected)
            return;
        var beat = Classifier.Classify(qrs, LatestSecond.IsUsable);
        assessor.OnBeat(beat);
        VtClassifier.OnBeat(beat);
        RunDetector.AddBeat(beat);
        LatestBeat = beat;
    }

    /// <summary>
    /// Evaluates fibrillation at the end of a second. Must be called before <see cref="AssessSecond"/>, because signal
    /// quality depends on the result.
    /// </summary>
    public FibrillationEvidence? DetectFibrillation(long secondIndex)
    {
        secondStatistics =
            SecondStatistics.Compute(Signal.Filtered.GetLatest(SecondStatistics.HistorySamples + EcgSignal.RateHz));
        return fibrillationDetector.ProcessSecond(secondIndex, secondStatistics, rawSecond.MissingFraction);
    }

    public void AssessSecond(long secondIndex, bool isFibrillating)
    {
        LatestSecond = assessor.AssessSecond(secondIndex, rawSecond, secondStatistics, isFibrillating);
        RecentQuality.Add(LatestSecond);
    }

    /// <summary>
    /// Determines whether the dominant rhythm is present at <paramref name="nowSeconds"/>, regardless of noise.
    /// </summary>
    /// <returns>True if three beats matched the dominant template in the last 4.5 s, the latest within 2 s.</returns>
    public bool HasDominantRhythm(double nowSeconds)
    {
        // In order: one RR interval plus detection latency; three beats at 50 bpm; the fastest plausible conducted
        // rhythm.
        const double MaxAgeSeconds = 2;
        const double WindowSeconds = 4.5;
        const double MinRrSeconds = 0.36;
        return dominantBeatSeconds.Count >= 3
            && nowSeconds - dominantBeatSeconds[0] < MaxAgeSeconds
            && nowSeconds - dominantBeatSeconds[2] < WindowSeconds
            && dominantBeatSeconds[0] - dominantBeatSeconds[2] > 2 * MinRrSeconds;
    }

    public bool HasDominantBeatsSince(double fromSeconds) =>
        dominantBeatSeconds.Count >= 2 && dominantBeatSeconds[1] >= fromSeconds;

    public void SaveTemplates(PatientTemplates templates)
    {
        lock (templates.SyncRoot)
        {
            var previousTemplates = templates.Leads.GetValueOrDefault(Name);
            if (Detector.Templates.CreateSnapshot(previousTemplates?.Qrs) is not { } qrs)
                return;

            var conductedBeat = VtClassifier.ConductedTemplate;
            templates.Leads[Name] = new LeadTemplates(
                Signal.IsCalibrated,
                qrs,
                conductedBeat.IsEmpty
                    ? null
                    : PatientTemplates.CopyToBuffer(previousTemplates?.ConductedBeat, conductedBeat));
        }
    }

    private void RestoreTemplates(LeadTemplates templates)
    {
        assessor.HasDetectedCardiacActivity = true;
        Detector.Templates.Restore(templates.Qrs);
        if (templates.ConductedBeat is null)
            return;
        VtClassifier.SetConductedTemplate(templates.ConductedBeat);
        Classifier.TemplateBank.RestoreDominant(templates.ConductedBeat);
    }
}
