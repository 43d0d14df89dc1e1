using Biosignal.Analysis.Events;
using Biosignal.Monitor.Wards;

namespace Biosignal.Cli.Live;

/// <summary>
/// Prints ward events to the terminal: every alert, plus vitals and epochs while the bed count is at most
/// <see cref="MaxBedsForDetails"/>.
/// </summary>
internal sealed class WardView(Ward ward, LinePrinter output, bool alertsOnly)
{
    private const int MaxBedsForDetails = 16;

    public void PrintEvent(BedEvent bedEvent)
    {
        if ((bedEvent is AlertEvent || (!alertsOnly && ward.Count <= MaxBedsForDetails))
            && EventFormatter.FormatEvent(bedEvent) is { } text)
        {
            output.Print($"{DateTime.UtcNow:HH:mm:ss'Z'}  {text}");
        }
    }
}
