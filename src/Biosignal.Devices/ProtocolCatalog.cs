using Biosignal.Devices.Profiles;
using Biosignal.Devices.Protocols;
using Biosignal.Devices.Protocols.Bitalino;
using Biosignal.Devices.Protocols.Cyton;
using Biosignal.Devices.Protocols.Frames;
using Biosignal.Devices.Protocols.Text;
using Biosignal.Devices.Protocols.ThinkGear;
using Biosignal.Signals;

namespace Biosignal.Devices;

/// <summary>Maps the protocol name in a profile to its implementation.</summary>
internal static class ProtocolCatalog
{
    public static Protocol CreateProtocol(DeviceProfile profile) => profile.Protocol switch
    {
        "text" => new TextProtocol(),
        "frame" => new FrameProtocol(),
        "cyton" => new CytonProtocol(hasDaisy: false),
        "cyton-daisy" => new CytonProtocol(hasDaisy: true),
        "bitalino" => new BitalinoProtocol(),
        "thinkgear" => new ThinkGearProtocol(),
        _ => throw new InputException(
            $"protocol '{profile.Protocol}' is not one of text, frame, cyton, cyton-daisy, bitalino, thinkgear."),
    };
}
