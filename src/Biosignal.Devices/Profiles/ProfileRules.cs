using Biosignal.Signals;

namespace Biosignal.Devices.Profiles;

/// <summary>Validation rules common to all profiles; each protocol adds its own.</summary>
internal static class ProfileRules
{
    public const int MinRateHz = 50;
    public const int MaxRateHz = 16_000;

    private const int MaxChannels = 32;
    private const int MaxWaitMs = 10_000;
    private const int MaxBootSeconds = 120;

    public static void Require(bool condition, string errorMessage)
    {
        if (!condition)
            throw new InputException(errorMessage);
    }

    public static void ValidateProfile(DeviceProfile profile)
    {
        var channels = profile.Channels;
        Require(profile.Baud is >= 300 and <= 4_000_000, $"baud must be from 300 to 4000000; found {profile.Baud}.");
        Require(
            profile.RateHz is >= MinRateHz and <= MaxRateHz,
            $"the rate must be from {MinRateHz} to {MaxRateHz} Hz; found {profile.RateHz}.");
        Require(profile.Bits is null or (>= 4 and <= 31), $"bits must be from 4 to 31; found {profile.Bits}.");
        Require(profile.MicrovoltsPerCount is null or { Ecg: not 0, Eeg: not 0 }, "microvoltsPerCount must not be 0.");
        Require(
            profile.BootSeconds is >= 1 and <= MaxBootSeconds,
            $"bootSeconds must be from 1 to {MaxBootSeconds}; found {profile.BootSeconds}.");
        Require(
            profile.LeadOff?.DecayAbove is null or > 0,
            $"decayAbove must be positive; found {profile.LeadOff?.DecayAbove}.");
        Require(
            profile.HighPassHz is null || (profile.HighPassHz >= 0 && profile.HighPassHz < profile.RateHz / 2),
            $"highPassHz must be at least 0 and below {profile.RateHz / 2} Hz (Nyquist); found {profile.HighPassHz}.");
        Require(
            !profile.Adapt || profile is { Protocol: "text", CounterAt: null },
            "adapt requires the text protocol and no counterAt.");
        Require(profile.CounterAt is null or >= 0, $"counterAt must not be negative; found {profile.CounterAt}.");
        Require(
            profile.LeadOff?.LineRateHz is null or (>= MinRateHz and <= MaxRateHz),
            $"lineRateHz must be from {MinRateHz} to {MaxRateHz}; found {profile.LeadOff?.LineRateHz}.");
        Require(
            channels.Count is > 0 and <= MaxChannels,
            $"the channel count must be from 1 to {MaxChannels}; found {channels.Count}.");
        Require(
            channels.All(channel => channel is { At: >= 0 } && IsValidChannelName(channel.Name)),
            "each channel requires a name of 1 to 16 letters, digits, '-' or '_', and a non-negative 'at'.");
        Require(
            channels.DistinctBy(channel => channel.Name, StringComparer.OrdinalIgnoreCase).Count() == channels.Count,
            "channel names must be unique (case-insensitive).");
        Require(
            channels.All(channel => channel.Kind is SignalKind.Ecg or SignalKind.Eeg or SignalKind.Other),
            "a channel's kind must be ecg, eeg or other.");
        Require(channels.Any(channel => channel.Kind != SignalKind.Other), "no channel has the kind ecg or eeg.");
        Require(
            IsLatin1(profile.Stop)
                && (profile.Start ?? []).All(step =>
                    step is { WaitMs: >= 0 and <= MaxWaitMs } && IsLatin1(step.Send) && IsLatin1(step.Expect)),
            $"start and stop must contain only characters up to \\u00ff, and waitMs must be from 0 to {MaxWaitMs}.");
    }

    // Names are used in MQTT topics and in the 16-character labels of an EDF file.
    private static bool IsValidChannelName(string name) =>
        name.Length is > 0 and <= 16 && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_');

    private static bool IsLatin1(string? text) => text is null || text.All(c => c <= byte.MaxValue);
}
