using System.Globalization;
using System.Text;
using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices.Protocols.Text;

internal sealed class TextBoard(DeviceProfile profile) : EmulatedBoard(profile)
{
    private readonly int columnCount =
        1
        + Math.Max(
            profile.CounterAt ?? 0,
            profile.Channels.Where(channel => channel.Kind != SignalKind.Other).Max(channel => channel.At));
    private long lineCount;
    private double pendingLeadOffLines;

    public override void WriteRateAnnouncement(Stream stream)
    {
        if (Profile.Adapt)
        {
            stream.Write(
                Encoding.ASCII.GetBytes(string.Create(CultureInfo.InvariantCulture, $"# rate {RateHz} Hz\r\n")));
        }
    }

    public override void WriteSample(int adcCount, bool leadOff, Stream stream)
    {
        // The decoder discards the first line, which may be partial.
        if (lineCount == 0)
            stream.Write("\r\n"u8);

        if (!leadOff)
        {
            WriteLine(adcCount.ToString(CultureInfo.InvariantCulture), stream);
            return;
        }

        pendingLeadOffLines += (Profile.LeadOff?.LineRateHz ?? RateHz) / RateHz;
        while (pendingLeadOffLines >= 1)
        {
            WriteLine("!", stream);
            pendingLeadOffLines--;
        }
    }

    private void WriteLine(string value, Stream stream)
    {
        string counter = (lineCount++ % TextProtocol.CounterModulus).ToString(CultureInfo.InvariantCulture);
        var fields = Enumerable.Range(0, columnCount).Select(column => column == Profile.CounterAt ? counter : value);
        stream.Write(Encoding.ASCII.GetBytes($"{string.Join(',', fields)}\r\n"));
    }
}
