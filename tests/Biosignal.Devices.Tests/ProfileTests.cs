using System.Text.Json.Nodes;
using Biosignal.Signals;

namespace Biosignal.Devices.Tests;

public class ProfileTests
{
    [Theory]
    [MemberData(nameof(DecoderHarness.ProfileNames), MemberType = typeof(DecoderHarness))]
    public void Load_ByNameOrByPath_ReturnsEquivalentProfile(string device)
    {
        var profileFromPath = DeviceProfiles.Load(Repository.GetPath("devices", $"{device}.json"));

        Assert.Equal(device, profileFromPath.Name);
        Assert.Equivalent(profileFromPath, DeviceProfiles.Load(device), strict: true);
    }

    [Theory]
    [InlineData("cyton", null, null, "ch1 Eeg,ch2 Eeg,ch3 Eeg,ch4 Eeg,ch5 Eeg,ch6 Eeg,ch7 Eeg,ch8 Eeg")]
    [InlineData("cyton", null, SignalKind.Ecg, "ch1 Ecg")]
    [InlineData("cyton", "CH3, 0", null, "ch3 Eeg,ch1 Eeg")]
    [InlineData("olimex", "1", null, "ch2 Ecg")]
    [InlineData("olimex", null, SignalKind.Eeg, "ch1 Eeg,ch2 Eeg")]
    [InlineData("bitalino", null, null, "A2 Ecg")]
    [InlineData("bitalino", null, SignalKind.Eeg, "A4 Eeg")]
    [InlineData("bitalino", "A4", null, "A4 Ecg")]
    [InlineData("bitalino", "A4", SignalKind.Eeg, "A4 Eeg")]
    public void Resolve_ChannelAndKindOverrides_SelectsChannels(
        string device,
        string? channel,
        SignalKind? kind,
        string expected) =>
        Assert.Equal(
            expected,
            string.Join(
                ',',
                DeviceProfiles
                    .Resolve(device, new(channel, kind))
                    .Channels.Select(selected => $"{selected.Name} {selected.Kind}")));

    [Theory]
    [InlineData("ad8232", 0.5)]
    [InlineData("ads1292r", 0.16)]
    [InlineData("cyton", null)]
    public void Channels_EcgChannel_HasProfileHighPassHz(string device, double? cornerHz)
    {
        using var board = new SerialDevice("unused", device, new() { Kind = SignalKind.Ecg });

        Assert.Equal(cornerHz, board.Channels[0].HighPassHz);
    }

    [Theory]
    [InlineData("nothing", null, null, "cyton-daisy")]
    [InlineData("olimex", "6", null, "available channels: ch1")]
    [InlineData("bitalino", null, 250.0, "100 or 1000")]
    [InlineData("text", null, 0.0, "rate")]
    [InlineData("text", null, double.NaN, "rate")]
    public void Resolve_InvalidOverride_ThrowsWithValidValues(
        string device,
        string? channel,
        double? rateHz,
        string expected) =>
        Assert.Contains(
            expected,
            Assert.Throws<InputException>(() => DeviceProfiles.Resolve(device, new(channel, RateHz: rateHz))).Message);

    [Theory]
    [InlineData("version", "2", "version 2")]
    [InlineData("bauds", "9600", "bauds")]
    [InlineData("protocol", "\"midi\"", "midi")]
    [InlineData("rateHz", "\"fast\"", "rateHz")]
    [InlineData("channels", "null", "hannels")]
    [InlineData("channels", "[null]", "each channel")]
    [InlineData("channels", """[{ "name": "a/#", "kind": "ecg" }]""", "letters")]
    [InlineData("channels", """[{ "name": "a", "kind": "ecg", "at": 16 }]""", "outside the frame")]
    [InlineData("highPassHz", "-1", "highPassHz")]
    [InlineData("bootSeconds", "0", "bootSeconds")]
    [InlineData("adapt", "true", "text protocol")]
    [InlineData("counterAt", "17", "outside the frame")]
    [InlineData("start", "[null]", "start")]
    [InlineData("frame", """{ "pattern": "A5 ??*16", "sample": "u8", "checksum": { "kind": 9, "at": 3 } }""", "xor")]
    [InlineData("frame", "null", "'frame' is missing")]
    [InlineData("frame", """{ "pattern": "A5 Z", "sample": "u8" }""", "'Z'")]
    [InlineData("frame", """{ "pattern": "A5 ??*16", "sample": "float" }""", "'float'")]
    public void Parse_InvalidField_ThrowsWithSourceAndCause(string field, string value, string expected)
    {
        var profile = JsonNode.Parse(File.ReadAllText(Repository.GetPath("devices", "olimex.json")))!;
        profile[field] = JsonNode.Parse(value);

        string message = Assert
            .Throws<InputException>(() => DeviceProfiles.Parse(profile.ToJsonString(), "mine.json"))
            .Message;

        Assert.Contains("mine.json", message);
        Assert.Contains(expected, message);
    }
}
