using System.Reactive.Linq;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;

using var recording = Recording.Open(args[0]);
await recording.ReadBlocks().ToObservable()
    .Analyze(new AnalysisOptions { Bed = "bed-1" })
    .OfType<AlertEvent>()
    .ForEachAsync(alert => Console.WriteLine($"{alert.At,6:F1} s  {alert.Kind} {alert.State}: {alert.Message}"));
