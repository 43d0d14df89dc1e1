using System.Text;
using Biosignal.Devices.Profiles;
using Biosignal.Devices.Protocols.Frames;

namespace Biosignal.Devices.Protocols.Cyton;

internal sealed class CytonBoard : FrameBoard
{
    // The Cyton is DC-coupled, and electrode offsets are tens of millivolts; this is 56 mV at the default gain.
    private const int ElectrodeOffsetCounts = 2_500_000;

    // One channel letter and six digits.
    private const int SettingLength = 7;

    private readonly bool hasDaisy;
    private string? pendingSetting;

    public CytonBoard(DeviceProfile profile, bool hasDaisy)
        : base(profile)
    {
        this.hasDaisy = hasDaisy;
        IsStreaming = false;
    }

    /// <summary>While the board is powered off, the dongle responds to each command with an error.</summary>
    public bool IsPoweredOn { get; set; } = true;

    public override void HandleCommand(byte command, Stream stream)
    {
        if (!IsPoweredOn)
        {
            stream.Write("Failure: Communications timeout - Device failed to poll Host$$$"u8);
            return;
        }

        if (pendingSetting is not null || command == 'x')
        {
            ReceiveSetting((char)command, stream);
            return;
        }

        string response = (char)command switch
        {
            'v' =>
                "OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n"
                + (hasDaisy ? "On Daisy ADS1299 Device ID: 0x3E\n" : "")
                + "LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$",
            'd' when !IsStreaming => "updating channel settings to default$$$",
            'V' when !IsStreaming => "v3.1.2$$$",
            'C' when !IsStreaming => hasDaisy ? "16$$$" : "no daisy to attach!8$$$",
            _ => "",
        };
        stream.Write(Encoding.ASCII.GetBytes(response));

        if ((char)command is 'b' or 's' or 'v')
        {
            IsStreaming = command == 'b';
            Counter = 0;
        }
    }

    public override void WriteSample(int adcCount, bool leadOff, Stream stream)
    {
        int offsetCount = Math.Min(adcCount + ElectrodeOffsetCounts, (1 << (AdcBits - 1)) - 1);
        base.WriteSample(offsetCount, leadOff, stream);
        if (hasDaisy)
            base.WriteSample(offsetCount, leadOff, stream);
    }

    private void ReceiveSetting(char character, Stream stream)
    {
        if (pendingSetting is not { Length: SettingLength })
        {
            pendingSetting = pendingSetting is null ? "" : pendingSetting + character;
            return;
        }

        int channel = CytonProtocol.ChannelLetters.IndexOf(pendingSetting[0], StringComparison.Ordinal) + 1;
        string response = character == 'X' ? $"Success: Channel set for {channel}$$$" : "Failure: 9th char not X$$$";
        if (!IsStreaming)
            stream.Write(Encoding.ASCII.GetBytes(response));
        pendingSetting = null;
    }
}
