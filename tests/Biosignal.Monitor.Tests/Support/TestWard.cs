using System.Collections.Concurrent;
using System.Reactive;
using System.Reactive.Linq;
using System.Reactive.Subjects;
using Biosignal.Analysis;
using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Hosting;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using Biosignal.Signals;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.Metrics.Testing;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Testing;

namespace Biosignal.Monitor.Tests.Support;

/// <summary>A ward on virtual time, with real storage and no network.</summary>
internal sealed class TestWard : IDisposable
{
    public static readonly Channel Ecg = new("ECG", SignalKind.Ecg, 250, SignalUnit.Millivolts);

    private readonly Subject<Notification<BedEvent>> scriptedEvents = new();
    private readonly ConcurrentQueue<BedEvent> events = new();
    private readonly ServiceProvider provider;
    private readonly MetricCollector<long> missingCounter;
    private readonly MetricCollector<long> repeatedCounter;
    private bool isDisposed;

    /// <summary>
    /// Without <paramref name="analyse"/>, the only events are empty vitals and those of <see cref="EmitAlert"/>.
    /// </summary>
    public TestWard(
        TempDirectory directory,
        MonitorSettings? settings = null,
        bool analyse = false,
        DateTimeOffset? now = null)
    {
        settings = (settings ?? new MonitorSettings { Storage = new StorageSettings { Record = false } }) with
        {
            DataDir = directory.Path,
        };
        Time = new SteppingClock(now ?? new DateTimeOffset(2030, 1, 2, 3, 4, 5, TimeSpan.Zero));
        provider = new ServiceCollection()
            .AddCore(settings)
            .AddStorage(settings)
            .AddBroker()
            .AddWard()
            .AddSingleton<TimeProvider>(Time)
            .AddSingleton<ILogger>(Logger)
            .AddSingleton<DeliveryCheck>(() => IsBrokerDelivering)
            .AddSingleton<Analyzer>((blocks, options) =>
            {
                var recordedBlocks = blocks.Do(block =>
                    Blocks.Enqueue((options.StreamId, block with { Samples = block.Samples.ToArray() })));
                return analyse ? recordedBlocks.Analyze(options) : recordedBlocks.Publish(RunScriptedAnalysis);
            })
            .BuildServiceProvider();
        History = GetService<HistoryReader>();
        Ward = GetService<Ward>();
        Ward.Subscribe(events.Enqueue);
        missingCounter = new(GetService<ServiceMetrics>().SamplesMissing);
        repeatedCounter = new(GetService<ServiceMetrics>().SamplesRepeated);
        GetService<WardSupervisor>().StartAsync(default).Wait();
    }

    public SteppingClock Time { get; }

    public FakeLogger Logger { get; } = new();

    public bool IsBrokerDelivering { get; set; } = true;

    /// <summary>The heart rate of the scripted vitals.</summary>
    public double? HeartRate { get; set; }

    public bool EmitsVitals { get; init; } = true;

    public long MissingSamples => missingCounter.GetMeasurementSnapshot().EvaluateAsCounter();

    public long RepeatedSamples => repeatedCounter.GetMeasurementSnapshot().EvaluateAsCounter();

    public HistoryReader History { get; }

    public AlertJournal Journal => GetService<AlertJournal>();

    public EventPublisher Publisher => GetService<EventPublisher>();

    public ThrottledLog Log => GetService<ThrottledLog>();

    public Ward Ward { get; }

    public Bed Bed => Ward.FindBed("a")!;

    /// <summary>The blocks that the pipeline received.</summary>
    public ConcurrentQueue<(string Stream, SampleBlock Block)> Blocks { get; } = new();

    public BedEvent[] Events => [.. events];

    public AlertEvent[] Alerts => [.. events.OfType<AlertEvent>()];

    /// <summary>Each alert as "kind state".</summary>
    public string[] AlertTransitions => [.. Alerts.Select(alert => $"{alert.Kind} {EventJson.GetName(alert.State)}")];

    public IReadOnlyList<ActiveAlarm> ActiveAlarms => Ward.GetSnapshot("a")!.Alarms;

    public static AlertEvent CreateAlert(string id, string kind, AlertState state = AlertState.Raised) =>
        new()
        {
            Bed = "a",
            T = 0,
            At = 1,
            Id = id,
            Kind = kind,
            Priority = AlertKinds.GetInfo(kind).Priority,
            State = state,
            Message = "evidence",
        };

    public T GetService<T>()
        where T : notnull => provider.GetRequiredService<T>();

    public void EmitAlert(string id, string kind, AlertState state = AlertState.Raised) =>
        scriptedEvents.OnNext(Notification.CreateOnNext<BedEvent>(CreateAlert(id, kind, state)));

    public void ChangeLimits(Func<AlarmLimits, AlarmLimits> change, string userName) =>
        ChangeControl(control => control.ChangeLimits(change, userName));

    public void BeginStandby(double minutes, string userName) =>
        ChangeControl(control => control.BeginStandby(minutes, userName));

    public void FailAnalysis(Exception error) => scriptedEvents.OnNext(Notification.CreateOnError<BedEvent>(error));

    /// <summary>Sends samples whose values are their indices.</summary>
    public void SendSamples(long index, int count = 250, Channel? channel = null) =>
        SendSamples([
            new SampleBlock(
                channel ?? Ecg,
                index,
                Enumerable.Range(0, count).Select(i => (float)(index + i)).ToArray()),
        ]);

    public void SendSamples(IEnumerable<SampleBlock> blocks, string bed = "a")
    {
        foreach (var block in blocks)
        {
            Assert.True(Ward.AdmitBed(bed, out _)!.Input.TryPost(block));
            WaitUntilIdle();
        }
    }

    public void AdvanceTime(double seconds)
    {
        for (double elapsedSeconds = 0;
            elapsedSeconds < seconds;
            elapsedSeconds += WardSupervisor.TickInterval.TotalSeconds)
        {
            Time.Advance(WardSupervisor.TickInterval);
            WaitForDueTimers();
            WaitUntilIdle();
        }
    }

    public void Dispose()
    {
        if (isDisposed)
            return;

        isDisposed = true;
        GetService<WardSupervisor>().StopAsync(default).Wait();
        provider.Dispose();
        missingCounter.Dispose();
        repeatedCounter.Dispose();
        scriptedEvents.Dispose();
    }

    private void ChangeControl(Action<BedControl> change)
    {
        var bed = Bed;
        Task.Run(() => bed.ChangeControlAsync(change)).GetAwaiter().GetResult();
        WaitUntilIdle();
    }

    private IObservable<BedEvent> RunScriptedAnalysis(IObservable<SampleBlock> blocks) => blocks
        .Where(_ => EmitsVitals)
        .Select(block =>
            new VitalsEvent { Bed = "a", T = block.EndSeconds, At = block.EndSeconds, HeartRate = HeartRate })
        .Merge(scriptedEvents.Dematerialize().TakeUntil(blocks.Count()));

    /// <summary>
    /// Advance returns early while another thread, such as the broker's, is running the fake clock's timers. Without
    /// this wait, time could run ahead of the supervisor, which treats that as a suspended process.
    /// </summary>
    private void WaitForDueTimers()
    {
        var fired = new TaskCompletionSource();
        using var timer = Time.CreateTimer(_ => fired.TrySetResult(), null, TimeSpan.Zero, Timeout.InfiniteTimeSpan);
        Assert.True(SpinWait.SpinUntil(
            () =>
            {
                Time.Advance(TimeSpan.Zero);
                return fired.Task.IsCompleted;
            },
            TimeSpan.FromSeconds(90)));
    }

    private void WaitUntilIdle() =>
        Assert.True(SpinWait.SpinUntil(() => Ward.Beds.All(bed => bed.Input.IsIdle), TimeSpan.FromSeconds(90)));
}
