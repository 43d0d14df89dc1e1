using System.Diagnostics.Metrics;
using Biosignal.Analysis.Events;

namespace Biosignal.Monitor;

/// <summary>
/// The service's instruments. No tag contains a bed id, so /metrics stays small and exposes no patient data. No
/// instrument has a unit, because the Prometheus exporter would append it to the published name.
/// </summary>
internal sealed class ServiceMetrics
{
    public const string MeterName = "Biosignal.Monitor";

    private static readonly string[] RejectionReasons =
    [
        "malformed", "name", "capacity", "overrun", "forbidden", "unknown-alarm",
    ];
    private static readonly string[] Outputs = ["mqtt", "subscriber", "database"];

    private readonly Counter<long> alerts;

    public ServiceMetrics(IMeterFactory meters)
    {
        Meter = meters.Create(MeterName);
        SamplesAnalysed = CreateCounter("samples", "Samples taken into a bed's stream.");
        SamplesMissing = CreateCounter("samples_missing", "Samples that a jump in the index skipped.");
        SamplesRepeated =
            CreateCounter("samples_repeated", "Samples ignored because they were repeats or came too late.");
        SamplesDropped = CreateCounter(
            "samples_dropped",
            "Samples dropped because their bed's queue was full or they fitted no stream.");
        SamplesUnrecorded = CreateCounter("samples_unrecorded", "Samples analysed but not written to a recording.");
        MessagesRejected = CreateCounter("messages_refused", "MQTT messages and connections refused.");
        EventsDropped =
            CreateCounter("events_dropped", "Beats, vitals and epochs that a slow or failed output missed.");
        BedFaults = CreateCounter("bed_faults", "Times that a bed's analysis failed and was started again.");
        alerts = CreateCounter("alerts", "Alarms raised.");
    }

    public Meter Meter { get; }

    public Counter<long> SamplesAnalysed { get; }

    public Counter<long> SamplesMissing { get; }

    public Counter<long> SamplesRepeated { get; }

    public Counter<long> SamplesDropped { get; }

    public Counter<long> SamplesUnrecorded { get; }

    public Counter<long> MessagesRejected { get; }

    public Counter<long> EventsDropped { get; }

    public Counter<long> BedFaults { get; }

    public void CountAlarm(string kind) => alerts.Add(1, CreateTag("kind", kind));

    public void CountRejection(string reason) => MessagesRejected.Add(1, CreateTag("reason", reason));

    public void CountDroppedEvents(string output, long count = 1) =>
        EventsDropped.Add(count, CreateTag("output", output));

    /// <summary>Records 0 for each known series, because an exporter omits a counter without measurements.</summary>
    public void InitializeCounters()
    {
        Counter<long>[] untagged =
        [
            SamplesAnalysed,
            SamplesMissing,
            SamplesRepeated,
            SamplesDropped,
            SamplesUnrecorded,
            BedFaults,
        ];
        foreach (var counter in untagged)
            counter.Add(0);
        foreach (var kind in typeof(AlertKinds).GetFields())
            alerts.Add(0, CreateTag("kind", (string)kind.GetValue(null)!));
        foreach (string reason in RejectionReasons)
            MessagesRejected.Add(0, CreateTag("reason", reason));
        foreach (string output in Outputs)
            CountDroppedEvents(output, 0);
    }

    public void AddGauge(string name, string description, Func<double> read) =>
        Meter.CreateObservableGauge($"biosignal.{name}", read, description: description);

    private static KeyValuePair<string, object?> CreateTag(string name, string value) => new(name, value);

    private Counter<long> CreateCounter(string name, string description) =>
        Meter.CreateCounter<long>($"biosignal.{name}", description: description);
}
