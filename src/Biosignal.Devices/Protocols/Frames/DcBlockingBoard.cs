using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Frames;

/// <summary>
/// Emulates Protocentral's firmware, which removes DC and divides by 4. A constant input outputs exactly 0; lead-off
/// rails the input, and the output then decays to 0.
/// </summary>
internal sealed class DcBlockingBoard(DeviceProfile profile) : FrameBoard(profile)
{
    private const double FeedbackCoefficient = 0.992;
    private const int Divisor = 4;

    private int? previousInput;
    private double output;

    public override void WriteSample(int adcCount, bool leadOff, Stream stream)
    {
        int input = leadOff ? (1 << (AdcBits - 1)) - 1 : adcCount - Profile.Zero;
        output = (FeedbackCoefficient * output) + input - (previousInput ?? (leadOff ? 0 : input));
        previousInput = input;
        base.WriteSample(Profile.Zero + (int)(output / Divisor), leadOff, stream);
    }
}
