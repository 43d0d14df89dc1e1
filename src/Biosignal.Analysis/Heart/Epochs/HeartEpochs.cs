using System.Collections.Concurrent;
using System.Collections.ObjectModel;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Heart.Cohort;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Analysis.Heart.Respiration;
using Biosignal.Analysis.Heart.Rhythm;
using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Analysis.Heart.Waves;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Heart.Epochs;

/// <summary>Emits vitals and labelled epochs. The lead is null if the stream contains only beat times.</summary>
internal sealed class HeartEpochs : IHeartListener
{
    // A shorter final epoch differs too much from the full epochs on which the sleep models were trained.
    private const double MinSleepEpochSeconds = 20;

    private static readonly ConcurrentDictionary<string, FeatureSchema> Schemas = new();

    private readonly BranchContext context;
    private readonly Channel channel;
    private readonly IPrimaryLeadProvider? lead;
    private readonly NormalIntervals normalIntervals = new();
    private readonly SinusCheck sinusCheck = new();
    private readonly BeatSeries nnMs = new();
    private readonly EcgRespiration? respiration;
    private readonly Vitals vitals;
    private readonly Action<EpochEvent> emit;
    private readonly SleepFeatures sleepFeatures;
    private readonly RhythmClassifier rhythmClassifier;
    private readonly IEpochClassifier[] classifiers;
    private readonly List<IFeatureGroup> featureGroups;
    private readonly FeatureSchema schema;
    private int epochIndex;

    // A separate series with no epoch excluded, because a cohort model derives the ectopic fraction from it.
    private BeatSeries? cohortNnMs;

    // Seconds arrive before their beats are final, so some belong to the next epoch.
    private EpochQualityAccumulator quality;
    private EpochQualityAccumulator nextQuality;
    private double noisyUntilSeconds = double.NegativeInfinity;

    public HeartEpochs(
        BranchContext context,
        Channel channel,
        IPrimaryLeadProvider? lead,
        Func<double> getAsystoleSeconds,
        Action<EpochEvent> emit)
    {
        this.emit = emit;
        this.context = context;
        this.channel = channel;
        this.lead = lead;
        rhythmClassifier = new RhythmClassifier(context.Models);
        classifiers = context.Models.CreateEpochClassifiers(channel.Kind);
        featureGroups = [new BeatCounts(), new HrvFeatures(nnMs)];
        if (lead is not null)
        {
            featureGroups.Add(respiration = new EcgRespiration(lead));
            featureGroups.Add(new RawSignalFeatures(lead));
            featureGroups.Add(new WaveFeatures(context, lead));
        }

        featureGroups.Add(new RhythmFeatures());
        AddCohortFeatures();
        vitals = new Vitals(context, respiration, getAsystoleSeconds);
        sleepFeatures = new SleepFeatures(context);

        var names = new List<string>();
        foreach (var group in featureGroups)
            names.AddRange(group.Names);
        schema = Schemas.GetOrAdd(string.Join(',', names), _ => new FeatureSchema(names));
    }

    private string ChannelName => (lead?.Signal.Channel ?? channel).Name;

    private double StartSeconds => (double)epochIndex * EpochEvent.WholeSeconds;

    private double EndSeconds => StartSeconds + EpochEvent.WholeSeconds;

    public void OnBeat(in Beat beat)
    {
        // Beats arrive in order, so the watermark can advance to this beat's time.
        AdvanceTo(beat.Seconds);
        bool isClean = beat.Seconds - beat.RrSeconds >= noisyUntilSeconds;
        bool isNormal = normalIntervals.TryAccept(beat) && isClean;
        float intervalMs = isNormal ? (float)(1000 * beat.RrSeconds) : float.NaN;
        nnMs.Add(beat.Seconds, intervalMs);
        cohortNnMs?.Add(beat.Seconds, intervalMs);
        respiration?.AddBeat(
            beat.Seconds,
            hasNormalMorphology: isNormal
                || (isClean && beat.Label is not (BeatLabel.V or BeatLabel.F or BeatLabel.Q)));
        sleepFeatures.OnBeat(beat, isNormal);
        vitals.OnBeat(beat);
        quality.Add(beat);
        sinusCheck.OnBeat(beat);
        foreach (var group in featureGroups)
            group.OnBeat(beat);
    }

    public void OnSecond(in SignalSecond second)
    {
        if (!second.IsUsable || second.IsFibrillating)
            noisyUntilSeconds = second.Index + 1;
        (second.Index < EndSeconds ? ref quality : ref nextQuality).Add(second);
        vitals.OnSecond(second, ChannelName);
    }

    public void AdvanceTo(double watermarkSeconds)
    {
        while (watermarkSeconds >= EndSeconds)
            EmitEpoch(EndSeconds);
    }

    public void Complete(double endSeconds)
    {
        AdvanceTo(endSeconds);
        if (endSeconds > StartSeconds)
            EmitEpoch(endSeconds);
    }

    // Adds the features only if a cohort model is loaded or being trained.
    private void AddCohortFeatures()
    {
        int? arxOrder = context.CohortArxOrder
            ?? (context.Models.For(CohortFeatures.Task) is { } model
                ? ArxFeatures.InferOrder(model.FeatureNames)
                : null);
        if (arxOrder is null)
            return;
        featureGroups.Add(new CohortFeatures(cohortNnMs = new BeatSeries()));
        if (arxOrder > 0 && lead is not null)
            featureGroups.Add(new ArxFeatures(lead, arxOrder.Value));
    }

    private void EmitEpoch(double endSeconds)
    {
        var span = new EpochSpan(StartSeconds, endSeconds, quality.IsUsable(endSeconds - StartSeconds))
        {
            MissingFraction = quality.MissingFraction,
        };
        double[] values = new double[schema.Names.Count];
        values.AsSpan().Fill(double.NaN);
        var features = new FeatureVector(schema, values);
        ComputeGroupFeatures(span, values, requiresSinus: false);
        var rhythm = span.IsUsable ? rhythmClassifier.Classify(features) : null;
        span = span with
        {
            NonSinusReason = sinusCheck.CompleteEpoch(span.IsUsable, rhythm?.Label == RhythmClassifier.Fibrillation),
        };
        ComputeGroupFeatures(span, values, requiresSinus: true);

        Span<double> sleepInputs = stackalloc double[SleepInputs.Schema.Names.Count];
        string? sleepWithheldReason =
            GetSleepWithheldReason(span, sleepFeatures.TryExtractFeatures(span, features, sleepInputs));
        if (sleepWithheldReason is not null)
            sleepInputs = [];
        var inputs = new EpochInputs(features, StartSeconds) { SleepRow = sleepInputs, Rhythm = rhythm };
        var epoch = new EpochEvent
        {
            Bed = context.Bed,
            T = span.StartSeconds,
            At = context.NowSeconds,
            Time = context.ToTimestamp(span.StartSeconds),
            Index = epochIndex,
            Duration = endSeconds - span.StartSeconds,
            Channel = ChannelName,
            Kind = channel.Kind,
            Quality = quality.Quality,
            Features = features,
            Labels = span.IsUsable && context.LabelsEpochs ? classifiers.ClassifyAll(inputs) : [],
            Withheld = BuildWithheldReasons(sleepWithheldReason, span.NonSinusReason),
            SleepModelInputs = context.LabelsEpochs ? null : sleepInputs.ToArray(),
            IsUsable = span.IsUsable,
        };
        epochIndex++;
        quality = nextQuality;
        nextQuality = default;
        emit(epoch);
    }

    private void ComputeGroupFeatures(in EpochSpan span, Span<double> values, bool requiresSinus)
    {
        int column = 0;
        foreach (var group in featureGroups)
        {
            if ((group is ISinusFeatureGroup) == requiresSinus)
                group.ComputeFeatures(span, values.Slice(column, group.Names.Count));
            column += group.Names.Count;
        }
    }

    private string? GetSleepWithheldReason(in EpochSpan span, bool hasSleepFeatures)
    {
        if (span.EndSeconds - span.StartSeconds < MinSleepEpochSeconds)
            return WithheldReasons.TooShort;
        if (!hasSleepFeatures)
            return (span.IsUsable ? span.NonSinusReason : null) ?? WithheldReasons.PoorSignal;
        return sleepFeatures.HasHistory ? null : WithheldReasons.TooShort;
    }

    private static IReadOnlyDictionary<string, string> BuildWithheldReasons(
        string? sleepWithheldReason,
        string? nonSinusReason)
    {
        if (sleepWithheldReason is null)
            return ReadOnlyDictionary<string, string>.Empty;

        var withheld = new Dictionary<string, string>
        {
            [SleepInputs.SleepTask] = sleepWithheldReason,
            [SleepInputs.ApneaTask] = sleepWithheldReason,
        };
        if (nonSinusReason is not null)
        {
            withheld.Add(
                HrvFeatures.WithheldKey,
                sleepWithheldReason == WithheldReasons.PoorSignal ? sleepWithheldReason : nonSinusReason);
        }
        return withheld;
    }
}
