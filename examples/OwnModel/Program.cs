// Replays a file through a filter and labels each ECG epoch with a custom model.
using System.Reactive.Linq;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Operators;
using Biosignal.Recordings;
using Biosignal.Signals;
using Biosignal.Signals.Operators;

if (args is not [string path])
{
    Console.Error.WriteLine("Usage: OwnModel FILE");
    return 2;
}

const string Task = "variability";
using var recording = Recording.Open(path, new RecordingOptions { Kind = SignalKind.Ecg });
await new RecordingReplay(recording, new ReplayOptions { Speed = double.PositiveInfinity })
    .HighPass(cornerHz: 0.5)
    .MeasureEpochs()
    .Classify(Task, ClassifyVariability)
    .ForEachAsync(epoch => Console.WriteLine($"{epoch.T,5} s  {epoch.Labels.GetValueOrDefault(Task)?.Label ?? "-"}"));
return 0;

// A logistic function of one feature. MidpointMs and WidthMs are illustrative, not trained.
static EpochLabel? ClassifyVariability(EpochEvent epoch)
{
    const double MidpointMs = 50;
    const double WidthMs = 10;
    if (epoch.Features.GetValueOrDefault("rmssd") is not { } rmssdMs)
        return null;

    double highProbability = 1 / (1 + Math.Exp((MidpointMs - rmssdMs) / WidthMs));
    return highProbability > 0.5
        ? new EpochLabel("high", highProbability, "example")
        : new EpochLabel("low", 1 - highProbability, "example");
}
