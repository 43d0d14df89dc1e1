using Biosignal.Learning.Contracts;
using Biosignal.Signals;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Emergencies;

/// <summary>A record's leads and the waveforms extracted from them.</summary>
internal sealed record SourceRecord(TrainingInput Input, List<AnnotatedLead> Leads, WaveformLibrary Waveforms)
{
    public bool IsAnnotated { get; } = WaveformLibrary.IsAnnotated(Input.Path);
}

/// <summary>
/// Base class of the tasks that train on synthetic emergencies. Annotated records are also used unmodified, for
/// training and scoring.
/// </summary>
internal abstract class EmergencyTask : TrainingTask
{
    public override string ExampleArguments => "svdb cudb --noise nstdb/em.hea,nstdb/ma.hea";

    public override IReadOnlyList<TaskOption> Options { get; } = [NoiseBank.Option];

    public override int FoldCount => 2;

    public override bool AcceptsFile(string path) => path.EndsWith(".hea", StringComparison.OrdinalIgnoreCase);

    /// <summary>Reads every input and merges their waveforms into one library.</summary>
    /// <exception cref="InputException">The inputs lack conducted beats, V beats or fibrillation.</exception>
    protected static (SourceRecord[] Sources, WaveformLibrary Library, NoiseBank Noise) ReadSources(TrainingRun run)
    {
        var sources = run.MapInParallel("Reading recordings", run.Inputs, input =>
        {
            var leads = WaveformLibrary.ReadLeads(input.Path);
            return new SourceRecord(input, leads, WaveformLibrary.FromLeads(leads));
        });
        var library = WaveformLibrary.Merge(sources.Select(source => source.Waveforms).ToList());
        if (library.Patients.Count == 0 || library.VentricularBeats.Count == 0 || library.Fibrillation.Count == 0)
        {
            throw new InputException(
                $"{run.Task.Name} requires records with conducted beats, V beats and fibrillation between [ and ].");
        }

        return (sources, library, NoiseBank.FromRun(run));
    }

    protected static Random CreateRandom(SourceRecord source, TrainingRun run, int round) =>
        new((((run.Seed * 16) + round) * 100_003) + source.Input.Index);

    /// <summary>
    /// Generates cases from a record's own waveforms; more for a long record, which provides recorded lead-in segments.
    /// </summary>
    protected static IEnumerable<SyntheticCase> GenerateCases(
        SourceRecord source,
        CaseGenerator generator,
        Random random,
        IReadOnlyList<Scenario> scenarios,
        int casesPerLongLead,
        double casesPerShortLead) =>
        from patient in source.Waveforms.Patients
        from _ in Enumerable.Range(
            0,
            source.IsAnnotated ? casesPerLongLead : (int)(casesPerShortLead + random.NextDouble()))
        select generator.Generate(patient, random.NextChoice(scenarios), random.NextLogUniform(14, 45));

    protected static Dataset AppendAll(Dataset rows, IEnumerable<Dataset> parts)
    {
        foreach (var part in parts)
            rows.AddRange(part);
        return rows;
    }
}
