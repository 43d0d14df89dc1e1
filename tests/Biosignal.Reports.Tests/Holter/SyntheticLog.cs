using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;

namespace Biosignal.Reports.Tests.Holter;

/// <summary>Builds a log with known totals, so that the report is tested independently of the detectors.</summary>
internal sealed class SyntheticLog
{
    private double beatSeconds;

    public HolterLog Log { get; } = new();

    public HolterFindings Findings => new(Log, new AlarmLimits());

    /// <summary>
    /// Adds one beat per letter of <paramref name="labels"/>. '|' inserts a 5 s gap, and '-' makes the next interval 3
    /// s.
    /// </summary>
    public SyntheticLog AddBeats(string labels, Func<double, double>? rrSeconds = null)
    {
        char previous = '|';
        foreach (char label in labels)
        {
            if (char.IsLetter(label))
            {
                double rr = previous switch
                {
                    '|' when beatSeconds > 0 => 5,
                    '-' => 3,
                    _ => rrSeconds?.Invoke(beatSeconds) ?? 0.5,
                };
                beatSeconds += rr;
                Log.Add(
                    new BeatEvent
                    {
                        Bed = "b",
                        T = beatSeconds,
                        At = beatSeconds,
                        Label = Enum.Parse<BeatLabel>($"{label}"),
                        RrMs = previous == '|' ? null : 1000 * rr,
                    });
            }

            previous = label;
        }

        return this;
    }

    public SyntheticLog AddVitals(int count, Func<int, double?> heartRate)
    {
        for (int t = 1; t <= count; t++)
        {
            Log.Add(
                new VitalsEvent
                {
                    Bed = "b",
                    T = t,
                    At = t,
                    HeartRate = heartRate(t),
                    Quality = heartRate(t) is null ? 0 : 1,
                });
        }
        return this;
    }

    public SyntheticLog AddEpochs(int count, params (string Task, Func<int, string?> Label)[] tasks)
    {
        for (int i = 0; i < count; i++)
        {
            Log.Add(
                new EpochEvent
                {
                    Bed = "b",
                    T = 30 * i,
                    At = 30 * (i + 1),
                    Index = i,
                    Duration = 30,
                    Channel = "II",
                    Kind = SignalKind.Ecg,
                    Quality = 1,
                    Features = new Dictionary<string, double?> { ["sdnn"] = i == 0 ? null : -1.5 },
                    Labels = tasks
                        .Where(task => task.Label(i) is not null)
                        .ToDictionary(task => task.Task, task => new EpochLabel(task.Label(i)!, 0.5, "m")),
                });
        }

        return this;
    }

    public SyntheticLog AddAlarm(string kind, double from, double? to, string message = "evidence")
    {
        var raised = new AlertEvent
        {
            Bed = "b",
            T = from,
            At = from,
            Id = $"a{Log.Alerts.Count}",
            Kind = kind,
            Priority = AlertKinds.GetInfo(kind).Priority,
            State = AlertState.Raised,
            Message = message,
        };
        Log.Add(raised);
        if (to is { } end)
            Log.Add(raised with { At = end, State = AlertState.Cleared });
        return this;
    }
}
