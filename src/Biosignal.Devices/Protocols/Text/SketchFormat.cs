using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Text;

/// <summary>The output format of a sketch, as detected from its first lines.</summary>
/// <param name="Profile">The profile, with the sketch's rate and columns.</param>
/// <param name="Layout">The column layout, or null if columns are indexed by raw field position.</param>
/// <param name="IsRateMeasured">True if neither the user nor the sketch specified the rate.</param>
/// <param name="Notes">Messages about the inferred settings; the caller prefixes each with the port name.</param>
internal sealed record SketchFormat(
    DeviceProfile Profile,
    SketchLayout? Layout,
    bool IsRateMeasured,
    IReadOnlyList<string> Notes)
{
    /// <summary>Null if the sketch prints no time column.</summary>
    public SketchClock? Clock { get; init; }
}
