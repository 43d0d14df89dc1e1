using System.Numerics;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Bitalino;

internal sealed class BitalinoBoard : EmulatedBoard
{
    private int slotCount;
    private int sequenceNumber;

    public BitalinoBoard(DeviceProfile profile)
        : base(profile) => IsStreaming = false;

    public override void HandleCommand(byte command, Stream stream)
    {
        if (IsStreaming)
        {
            IsStreaming = command is not (0 or BitalinoProtocol.StopCommand);
        }
        else if (command == BitalinoProtocol.VersionCommand)
        {
            stream.Write("BITalino_v5.2\n"u8);
        }
        else if ((command & 0x3F) == BitalinoProtocol.RateCommand)
        {
            RateHz = Math.Pow(10, command >> 6);
        }
        else if ((command & 0b11) == BitalinoProtocol.StartCommand)
        {
            slotCount = BitOperations.PopCount((uint)command >> 2);
            sequenceNumber = 0;
            IsStreaming = slotCount > 0;
        }
    }

    public override void WriteSample(int adcCount, bool leadOff, Stream stream)
    {
        BitalinoFrame.Write(sequenceNumber, slotCount, adcCount, stream);
        sequenceNumber = (sequenceNumber + 1) % BitalinoFrame.SequenceModulus;
    }
}
