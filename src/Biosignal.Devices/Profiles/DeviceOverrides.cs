using System.Globalization;
using Biosignal.Signals;

namespace Biosignal.Devices.Profiles;

/// <summary>
/// User overrides of a profile. <c>Channel</c> is a comma-separated list of names or zero-based indices.
/// </summary>
internal sealed record DeviceOverrides(
    string? Channel = null,
    SignalKind? Kind = null,
    double? RateHz = null,
    int? Baud = null)
{
    /// <summary>Returns <paramref name="profile"/> with these overrides and only the selected channels.</summary>
    public DeviceProfile ApplyTo(DeviceProfile profile)
    {
        if (Kind is not (null or SignalKind.Ecg or SignalKind.Eeg))
            throw new InputException($"the kind of a serial device must be ecg or eeg; found {Kind}.");

        return profile with
        {
            Channels = SelectChannels(profile),
            RateHz = RateHz ?? profile.RateHz,
            HasRateOverride = RateHz is not null,
            HasChannelOverride = Channel is not null,
            Baud = Baud ?? profile.Baud,
            // A rate override implies a sketch other than the free-running one, whose "!" lines have a higher rate.
            LeadOff =
                RateHz is not null && profile.LeadOff is { } indicators
                    ? indicators with { LineRateHz = null }
                    : profile.LeadOff,
        };
    }

    private static BoardChannel FindChannel(DeviceProfile profile, string nameOrIndex)
    {
        var match = profile.Channels.FirstOrDefault(channel =>
            channel.Name.Equals(nameOrIndex, StringComparison.OrdinalIgnoreCase));
        if (match is null && int.TryParse(nameOrIndex, NumberStyles.None, CultureInfo.InvariantCulture, out int index))
            match = profile.Channels.ElementAtOrDefault(index);
        return match
            ?? throw new InputException(
                $"device '{profile.Name}' has no channel '{nameOrIndex}'; "
                    + $"available channels: {string.Join(", ", profile.Channels.Select(channel => channel.Name))}.");
    }

    private BoardChannel[] SelectChannels(DeviceProfile profile)
    {
        BoardChannel[] defaultChannels = [.. profile.Channels.Where(channel => channel.Kind != SignalKind.Other)];
        if (Channel is not null)
        {
            return [
                .. Channel
                    .Split(',', StringSplitOptions.TrimEntries)
                    .Select(nameOrIndex => FindChannel(profile, nameOrIndex))
                    .Distinct()
                    .Select(channel =>
                        channel with
                        {
                            Kind = Kind ?? (channel.Kind == SignalKind.Other ? defaultChannels[0].Kind : channel.Kind),
                        }),
            ];
        }

        if (Kind is not { } kind)
            return defaultChannels;
        BoardChannel[] matchingChannels = [.. defaultChannels.Where(channel => channel.Kind == kind)];
        var fallbackChannel = profile.Channels.Where(channel => channel.DefaultFor == kind).ToList();

        // Any number of EEG channels can be analysed, so every default input is read.
        var inputs = fallbackChannel.Count > 0
            ? fallbackChannel
            : defaultChannels.Take(kind == SignalKind.Eeg ? defaultChannels.Length : 1);
        return matchingChannels.Length > 0
            ? matchingChannels
            : [.. inputs.Select(channel => channel with { Kind = kind })];
    }
}
