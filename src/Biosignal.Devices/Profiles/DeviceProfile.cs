using Biosignal.Signals;

namespace Biosignal.Devices.Profiles;

/// <summary>The deserialised JSON profile of a board. docs/devices.md documents each field.</summary>
internal sealed record DeviceProfile(
    int Version,
    string Name,
    string Protocol,
    int Baud,
    double RateHz,
    IReadOnlyList<BoardChannel> Channels,
    string Description = "",
    int? Bits = null,
    int Zero = 0,
    DeviceGain? MicrovoltsPerCount = null,
    int? CounterAt = null,
    FrameLayout? Frame = null,
    LeadOffIndicators? LeadOff = null,
    IReadOnlyList<HandshakeStep>? Start = null,
    string? Stop = null,
    bool Dtr = true,
    double BootSeconds = DeviceProfile.ArduinoBootSeconds,
    double? HighPassHz = null,
    bool Adapt = false)
{
    public const int CurrentVersion = 1;

    // Opening the port resets an Arduino; its boot loader and its sketch may take 2 s each to start.
    public const double ArduinoBootSeconds = 7;

    /// <summary>The user specified the rate, so <see cref="Adapt"/> does not change it.</summary>
    internal bool HasRateOverride { get; init; }

    /// <summary>The user selected the channels, so <see cref="Adapt"/> does not change their columns.</summary>
    internal bool HasChannelOverride { get; init; }

    /// <summary>Returns the minimum and maximum ADC count, or null if <see cref="Bits"/> is not set.</summary>
    public (int Min, int Max)? GetAdcRange() =>
        Bits is { } bits ? (Zero - (1 << (bits - 1)), Zero + (1 << (bits - 1)) - 1) : null;

    public double? GetMicrovoltsPerCount(SignalKind kind) =>
        kind == SignalKind.Eeg ? MicrovoltsPerCount?.Eeg : MicrovoltsPerCount?.Ecg;

    /// <summary>Creates the pipeline channel for the board input <paramref name="channel"/>.</summary>
    public Channel CreateChannel(BoardChannel channel)
    {
        var calibratedUnit = channel.Kind == SignalKind.Eeg ? SignalUnit.Microvolts : SignalUnit.Millivolts;
        return new Channel(
            channel.Name,
            channel.Kind,
            RateHz,
            GetMicrovoltsPerCount(channel.Kind) is null ? SignalUnit.Counts : calibratedUnit)
        {
            HighPassHz = channel.Kind == SignalKind.Ecg ? HighPassHz : null,
        };
    }
}

/// <summary>
/// One input. <c>At</c> counts from 0: its column in a text line, its first byte in a frame, or its number on a
/// BITalino. <c>DefaultFor</c> makes it an input that is read when only that kind is asked for.
/// </summary>
internal sealed record BoardChannel(
    string Name,
    int At = 0,
    SignalKind Kind = SignalKind.Other,
    SignalKind? DefaultFor = null);

/// <summary>
/// Microvolts per ADC count by signal kind; boards such as the BITalino use a different amplifier for each.
/// </summary>
internal sealed record DeviceGain(double? Ecg = null, double? Eeg = null);

internal sealed record FrameLayout(string Pattern, string Sample, FrameChecksum? Checksum = null);

/// <summary>The byte at offset <c>At</c> is the sum or XOR of the bytes in [<c>From</c>, <c>At</c>).</summary>
internal sealed record FrameChecksum(ChecksumKind Kind, int At, int From = 0);

internal enum ChecksumKind
{
    Sum,
    Xor,
}

/// <summary>The ways in which a board indicates lead-off, in addition to the text protocol's "!".</summary>
internal sealed record LeadOffIndicators(
    IReadOnlyList<int>? HeldCounts = null,
    int? FlagAt = null,
    byte FlagMask = byte.MaxValue,
    byte? Contact = null,
    double? LineRateHz = null,
    int? DecayAbove = null);

/// <summary>
/// Sends <c>Send</c> (one byte per character), then waits for <c>WaitMs</c> or until <c>Expect</c> is received.
/// </summary>
internal sealed record HandshakeStep(string Send, int WaitMs = 0, string? Expect = null);

/// <summary>
/// A handshake response that indicates that the board cannot provide the profile's data, and its error message.
/// </summary>
internal sealed record HandshakeError(string Response, string Message);
