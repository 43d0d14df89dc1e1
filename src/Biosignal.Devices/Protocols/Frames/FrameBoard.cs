using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Frames;

internal class FrameBoard(DeviceProfile profile) : EmulatedBoard(profile)
{
    private readonly FrameFormat format = new(profile);

    public override int AdcBits => Profile.Bits ?? Math.Min(8 * format.SampleBytes, 24);

    protected byte Counter { get; set; }

    public override void WriteSample(int adcCount, bool leadOff, Stream stream)
    {
        // On real hardware, ADC noise keeps a flat signal from staying at the lead-off count.
        if (Profile.LeadOff?.HeldCounts is [int leadOffCount, ..])
        {
            adcCount = leadOff ? leadOffCount
                : adcCount != leadOffCount ? adcCount
                : leadOffCount + (leadOffCount > Profile.Zero ? -1 : 1);
        }

        byte[] frame = format.CreateFrame();
        foreach (var channel in Profile.Channels)
            format.WriteSample(frame, channel.At % format.Length, adcCount);
        if (Profile.CounterAt is { } counterOffset)
            frame[counterOffset] = Counter++;
        if (leadOff && Profile.LeadOff is { FlagAt: { } flagOffset } indicators)
            frame[flagOffset] |= indicators.FlagMask;
        format.WriteChecksum(frame);
        stream.Write(frame);
    }
}
