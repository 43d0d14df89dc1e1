// Prints the alerts of every bed whose device publishes samples to a broker, until Ctrl-C.
using System.Reactive.Linq;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Operators;
using Biosignal.Mqtt;
using Biosignal.Signals;

if (args is not [string url])
{
    Console.Error.WriteLine("Usage: MqttAlerts mqtt://HOST:PORT");
    return 2;
}

var devices = new MqttSampleSource(new BrokerAddress(url))
{
    OnConnected = () => Console.Error.WriteLine("Connected."),
    OnWarning = Console.Error.WriteLine,
};

await devices.Streams()
    .SelectMany(ObserveAlerts)
    .ForEachAsync(alert => Console.WriteLine($"{alert.Bed}  {alert.Kind} {alert.State}: {alert.Message}"));
return 0;

// Catches InputException per bed, so that one invalid signal does not terminate the other beds' alerts.
static IObservable<AlertEvent> ObserveAlerts(IGroupedObservable<string, SampleBlock> bed) =>
    bed.RaiseAlarms(new AnalysisOptions { Bed = bed.Key }).Catch((InputException e) =>
    {
        Console.Error.WriteLine($"{bed.Key} is not analysed: {e.Message}");
        return Observable.Empty<AlertEvent>();
    });
