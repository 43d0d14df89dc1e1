using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Alarms;

/// <summary>Measures the figures in docs/accuracy.md and asserts each with a small margin.</summary>
public class AlarmAccuracyTests(ITestOutputHelper output)
{
    private const string MitdbHeldOutRecords =
        "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234";

    [Fact]
    public void Run_IcuAlarmRecords_KeepsTrueAlarmsAndSuppressesMostFalseAlarms()
    {
        // Within each alarm kind and reference label, every second record is held out from training.
        var outcomes = FindHeaders("alarms-2015")
            .GroupBy(path =>
                (Kind: WfdbHeader.Read(path).Comments[0], IsTrue: WfdbHeader.Read(path).Comments[1] == "True alarm"))
            .SelectMany(group =>
                group.Select(
                    (path, index) =>
                        (
                            group.Key.Kind,
                            group.Key.IsTrue,
                            HeldOut: index % 2 == 1,
                            Alarms: DetectAlarms(path).FindAll(alarm => alarm.Overlaps(45, 65)))))
            .Select(record =>
                (
                    record.Kind,
                    record.IsTrue,
                    record.HeldOut,
                    HasHighPriority: record.Alarms.Exists(alarm => alarm.IsHighPriority),
                    IsCorrect: record.IsTrue == record.Alarms.Exists(alarm => MatchesBedsideAlarm(record.Kind, alarm))))
            .ToList();
        foreach (
            var group in outcomes
                .GroupBy(record => (record.HeldOut, record.IsTrue, record.Kind))
                .OrderBy(group => group.Key))
        {
            output.WriteLine(
                $"{(group.Key.HeldOut ? "held out" : "fitted")}, {group.Key.Kind}, {group.Key.IsTrue}: "
                + $"{group.Count(record => record.IsCorrect)} of {group.Count()} right");
        }

        Assert.All(
            outcomes.Where(record => record is { IsTrue: true, Kind: "Asystole" or "Ventricular_Flutter_Fib" }),
            record => Assert.True(record.HasHighPriority));
        Assert.InRange(
            outcomes.Where(record => record.HeldOut && record.IsTrue).Average(record => record.IsCorrect ? 1 : 0),
            0.94,
            1);
        Assert.InRange(
            outcomes.Where(record => record.HeldOut && !record.IsTrue).Average(record => record.IsCorrect ? 1 : 0),
            0.82,
            1);
    }

    [Fact]
    public void Run_FibrillationEpisodes_RaisesAlarmWithin10Seconds()
    {
        var delays = new List<double>();
        foreach (string path in FindHeaders("cudb"))
        {
            var alarms = DetectAlarms(path).FindAll(alarm => alarm.IsVentricular);
            foreach (var (from, _) in FindFibrillationEpisodes(ReadAnnotations(path)).Where(episode =>
                episode.To - episode.From >= 8))
            {
                delays.Add(
                    Math.Max(
                        0,
                        (alarms.Find(alarm => alarm.ClearedAt >= from)?.RaisedAt ?? double.PositiveInfinity) - from));
            }
        }

        output.WriteLine(
            $"{delays.Count(delay => delay <= 10)} of {delays.Count} within 10 s; median "
            + $"{delays.Order().ElementAt(delays.Count / 2):0.0} s");
        Assert.InRange(delays.Count(delay => delay <= 10), 45, 47);
    }

    [Fact]
    public void Run_AmbulatoryEcg_RaisesFewFalseCriticalAlarms()
    {
        var counts = FindHeaders("mitdb")
            .ToLookup(
                path => MitdbHeldOutRecords.Contains(Path.GetFileNameWithoutExtension(path), StringComparison.Ordinal),
                CountFalseCriticalAlarms);

        output.WriteLine(
            $"false critical alarms: {counts[true].Sum()} in DS2, {counts[false].Sum()} in the other records");
        Assert.InRange(counts[true].Sum() + counts[false].Sum(), 0, 5);
    }

    [Theory]
    [InlineData("em")]
    [InlineData("ma")]
    [InlineData("118e06")]
    [InlineData("119e06")]
    public void Run_RecordedNoise_RaisesNoFibrillationAndFewTachycardiaAlarms(string record)
    {
        // For a record with ECG, only the noisier lead is read; otherwise the cleaner lead would mask the noise.
        bool hasEcg = record is not ("em" or "ma");
        var alarms = DetectAlarms(TestPrerequisites.RequireDataset("nstdb", record + ".hea"), hasEcg ? ["0"] : []);

        output.WriteLine($"{record}: {string.Join(", ", alarms.CountBy(alarm => alarm.Kind))}");
        Assert.Contains(alarms, alarm => alarm.Kind == (hasEcg ? AlertKinds.PoorSignal : AlertKinds.Asystole));
        Assert.InRange(alarms.Count(alarm => alarm.Kind == AlertKinds.VentricularTachycardia), 0, 2);
        Assert.DoesNotContain(alarms, alarm => alarm.Kind == AlertKinds.VentricularFibrillation);
    }

    private static bool MatchesBedsideAlarm(string bedsideKind, AlarmInterval alarm) => bedsideKind switch
    {
        "Asystole" => alarm.Kind is AlertKinds.Asystole,
        "Bradycardia" => alarm.Kind is AlertKinds.ExtremeBradycardia or AlertKinds.Asystole,
        "Tachycardia" => alarm.Kind is AlertKinds.ExtremeTachycardia or AlertKinds.VentricularTachycardia,
        _ => alarm.IsVentricular,
    };

    // An alarm is a true positive if the preceding 10 s contain a 3.5 s pause, three consecutive ventricular beats, or
    // flutter.
    private static int CountFalseCriticalAlarms(string path)
    {
        var annotations = ReadAnnotations(path);
        var beats = annotations.FindAll(annotation => annotation.IsBeat);
        var pauses = beats
            .Zip(beats.Skip(1), (a, b) => (From: a.Seconds, To: b.Seconds))
            .Where(gap => gap.To - gap.From >= 3.5);
        var runs = beats.Zip(beats.Skip(1), beats.Skip(2))
            .Where(triple => $"{triple.First.Symbol}{triple.Second.Symbol}{triple.Third.Symbol}".All("VEF".Contains))
            .Select(triple => (From: triple.First.Seconds, To: triple.Third.Seconds))
            .Concat(FindFibrillationEpisodes(annotations));
        return DetectAlarms(path)
            .Where(alarm => alarm.IsVentricular || alarm.Kind == AlertKinds.Asystole)
            .Count(alarm =>
                !(alarm.IsVentricular ? runs : pauses).Any(cause =>
                    cause.From <= alarm.RaisedAt && cause.To >= alarm.RaisedAt - 10));
    }

    private static IEnumerable<(double From, double To)> FindFibrillationEpisodes(List<Annotation> annotations) =>
        annotations
            .Where(annotation => annotation.Symbol == "[")
            .Select(start =>
                (
                    start.Seconds,
                    To: annotations
                        .Where(annotation => annotation.Symbol == "]" && annotation.Seconds > start.Seconds)
                        .Select(annotation => annotation.Seconds)
                        .FirstOrDefault(double.PositiveInfinity)))
            .DistinctBy(episode => episode.To);

    private static IEnumerable<string> FindHeaders(string database) =>
        Directory.GetFiles(TestPrerequisites.RequireDataset(database), "*.hea").Order(StringComparer.Ordinal);

    private static List<Annotation> ReadAnnotations(string header) =>
        WfdbAnnotations.Read(Path.ChangeExtension(header, "atr"));

    private static List<AlarmInterval> DetectAlarms(string header, params string[] channels)
    {
        using var recording = Recording.Open(
            header,
            new RecordingOptions { Kind = SignalKind.Ecg, Channels = channels });
        return AlarmInterval.FromEvents(Pipeline.Run(recording.ReadBlocks()));
    }
}
