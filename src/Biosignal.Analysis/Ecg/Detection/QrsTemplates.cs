using Biosignal.Analysis.Streams;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>The running mean of one QRS morphology.</summary>
internal sealed class QrsTemplate
{
    // Fewer beats than this can correlate by chance.
    private const float MinEstablishedWeight = 5;

    public QrsShape Shape { get; } = new();

    public float Polarity { get; set; }

    public CandidateSize Size { get; set; }

    /// <summary>The exponentially decayed count of beats that matched this template.</summary>
    public float Weight { get; set; }

    public bool IsEstablished => Weight > MinEstablishedWeight;
}

/// <summary>The QRS templates of the patient's recent beats.</summary>
internal sealed class QrsTemplates
{
    private const int Capacity = 6;
    private const float MinMatchCorrelation = 0.88f;

    // Weights decay with a time constant of about 50 beats; shape and size average over the last 8.
    private const float WeightDecayFactor = 0.98f;
    private const float MinSmoothingFactor = 1f / 8;

    private readonly QrsTemplate[] templates = [.. Enumerable.Range(0, Capacity).Select(_ => new QrsTemplate())];

    /// <summary>The template with the highest weight; null before the first beat.</summary>
    public QrsTemplate? Dominant { get; private set; }

    /// <summary>
    /// Returns the template with the highest mean of wideband and mid-band correlation with
    /// <paramref name="candidate"/>.
    /// </summary>
    public (QrsTemplate? Template, float Correlation) FindBestMatch(Candidate candidate, QrsTemplate? excluded = null)
    {
        (QrsTemplate? Template, float Correlation) best = (null, 0);
        foreach (var template in templates)
        {
            if (template.Weight == 0 || template == excluded)
                continue;
            float correlation =
                0.5f
                * (
                    TemplateKernels.Dot(candidate.Shape.MidBand, template.Shape.MidBand)
                    + TemplateKernels.Dot(candidate.Shape.Wideband, template.Shape.Wideband));
            if (correlation > best.Correlation)
                best = (template, correlation);
        }

        return best;
    }

    public void Restore(QrsTemplateSnapshot snapshot)
    {
        Dominant = templates[0];
        snapshot.Lead.CopyTo(Dominant.Shape.Wideband, 0);
        snapshot.Mid.CopyTo(Dominant.Shape.MidBand, 0);
        snapshot.High.CopyTo(Dominant.Shape.HighBand, 0);
        Dominant.Polarity = snapshot.Sign;
        Dominant.Size = new CandidateSize(snapshot.Energy, snapshot.HighEnergy, snapshot.Height);
        Dominant.Weight = snapshot.Weight;
    }

    /// <summary>
    /// Returns a snapshot of the dominant template, reusing the arrays of <paramref name="previousSnapshot"/>; null
    /// until the template is established.
    /// </summary>
    public QrsTemplateSnapshot? CreateSnapshot(QrsTemplateSnapshot? previousSnapshot) =>
        Dominant is { IsEstablished: true, Shape: var shape, Size: var size }
            ? new(
                PatientTemplates.CopyToBuffer(previousSnapshot?.Lead, shape.Wideband),
                PatientTemplates.CopyToBuffer(previousSnapshot?.Mid, shape.MidBand),
                PatientTemplates.CopyToBuffer(previousSnapshot?.High, shape.HighBand),
                Dominant.Polarity,
                size.Energy,
                size.HighEnergy,
                size.Amplitude,
                Dominant.Weight)
            : null;

    public void Update(Candidate beat)
    {
        var template = Dominant;
        var correlation = 0.5f * (beat.Correlation.MidBand + beat.Correlation.Wideband);
        if (correlation < MinMatchCorrelation)
            (template, correlation) = FindBestMatch(beat);
        if (template is null || correlation < MinMatchCorrelation)
        {
            template = FindMinWeightTemplate();
            template.Weight = 0;
            template.Polarity = beat.Polarity;
            template.Size = beat.Size;
        }

        foreach (var other in templates)
            other.Weight = other.Weight > FastLog.Epsilon ? other.Weight * WeightDecayFactor : 0;

        float smoothingFactor = Math.Max(MinSmoothingFactor, 1 / ++template.Weight);
        template.Shape.UpdateAverage(beat.Shape, smoothingFactor);
        template.Size = template.Size.BlendWith(beat.Size, Math.Max(smoothingFactor, 2 * MinSmoothingFactor));
        if (Dominant is null || template.Weight > Dominant.Weight)
            Dominant = template;
    }

    private QrsTemplate FindMinWeightTemplate()
    {
        var minWeightTemplate = templates[0];
        foreach (var template in templates)
        {
            if (template.Weight < minWeightTemplate.Weight)
                minWeightTemplate = template;
        }

        return minWeightTemplate;
    }
}
