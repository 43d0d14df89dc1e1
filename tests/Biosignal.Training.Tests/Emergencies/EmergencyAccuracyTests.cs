using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Signals;
using Biosignal.Training.Emergencies;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Tests.Emergencies;

/// <summary>
/// Evaluates the full pipeline on synthetic cases built from subjects held out from the emergency models' training.
/// </summary>
public class EmergencyAccuracyTests(ITestOutputHelper output)
{
    private const int CasesPerScenario = 100;
    private const double EventSeconds = 60;

    private static readonly string[] Svdb =
    [
        "802", "806", "810", "821", "825", "829", "843", "847", "851", "855", "859", "863", "867", "871", "875", "879",
        "883", "887", "891",
    ];

    private static readonly string[] Cudb = ["cu01", "cu05", "cu06", "cu07", "cu10", "cu20"];

    [Fact]
    public void Pipeline_SyntheticCases_RaisesTimelySustainedAlarmsOnlyForEmergencies()
    {
        string[] records =
        [
            .. Svdb.Select(name => TestPrerequisites.RequireDataset("svdb", name + ".hea")),
            .. Cudb.Select(name => TestPrerequisites.RequireDataset("cudb", name + ".hea")),
            .. Directory.GetFiles(TestPrerequisites.RequireDataset("ludb"), "*.hea")
                .Order(StringComparer.Ordinal)
                .Take(80),
        ];
        var library = WaveformLibrary.Merge([
            .. records.Select(path => WaveformLibrary.FromLeads(WaveformLibrary.ReadLeads(path))),
        ]);
        var noise = new NoiseBank([
            TestPrerequisites.RequireDataset("nstdb", "em.hea"),
            TestPrerequisites.RequireDataset("nstdb", "ma.hea"),
        ]);
        var failures = Enum.GetValues<Scenario>().ToDictionary(scenario => scenario, scenario =>
        {
            var random = new Random((int)scenario);
            var generator = new CaseGenerator(library, noise, random);
            return Enumerable.Range(0, CasesPerScenario)
                .Select(_ =>
                    GetFailureReason(generator.Generate(random.NextChoice(library.Patients), scenario, EventSeconds)))
                .OfType<string>()
                .ToList();
        });
        foreach (var (scenario, scenarioFailures) in failures)
        {
            output.WriteLine(
                $"{scenario}: {scenarioFailures.Count} "
                + $"{string.Join(", ", scenarioFailures.CountBy(failure => failure))}");
        }

        Assert.InRange(failures.Where(pair => pair.Key < Scenario.SmallEcg).Sum(pair => pair.Value.Count), 0, 26);
        Assert.InRange(failures.Where(pair => pair.Key >= Scenario.SmallEcg).Sum(pair => pair.Value.Count), 0, 66);
    }

    private static string? GetFailureReason(SyntheticCase syntheticCase)
    {
        var alerts = Pipeline.Run([new SampleBlock(syntheticCase.Lead.Channel, 0, syntheticCase.Lead.Samples)])
            .OfType<AlertEvent>()
            .Where(alert => alert.Priority == AlertPriority.High)
            .ToList();
        string suffix = syntheticCase.OnsetSeconds == 0 ? " from the start" : "";
        if (!syntheticCase.IsEmergency)
        {
            return alerts.Find(alert => alert.T > syntheticCase.OnsetSeconds - 3) is { } alert
                ? alert.Kind + suffix
                : null;
        }

        // Detecting five slow beats takes longer than detecting an arrest.
        bool isSlow = syntheticCase.Scenario is Scenario.CompleteBlock or Scenario.SlowBlock or Scenario.SlowWithTallT;
        double deadlineSeconds = syntheticCase.OnsetSeconds + (isSlow || syntheticCase.OnsetSeconds == 0 ? 15 : 10);
        bool IsAlarmActive(double seconds) =>
            alerts.Where(alert => alert.At <= seconds).Sum(alert => alert.State == AlertState.Raised ? 1 : -1) > 0;
        if (!alerts.Exists(alert => alert.At <= deadlineSeconds))
            return "late" + suffix;
        int seconds = (int)(syntheticCase.Lead.Seconds - deadlineSeconds);
        return Enumerable.Range(0, seconds).Count(second => IsAlarmActive(deadlineSeconds + second)) < 0.9 * seconds
            ? "dropped" + suffix
            : null;
    }
}
