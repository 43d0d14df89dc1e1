using Biosignal.Monitor.Settings;
using Biosignal.Signals;

namespace Biosignal.Monitor.Tests.Settings;

public sealed class EnvironmentOverridesTests : IDisposable
{
    private readonly TempDirectory directory = new();
    private readonly List<string> warnings = [];

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Load_Variable_OverridesOnlyItsKey()
    {
        var settings = LoadSettings(
            """
            { /* any case */ "mqtt": { "port": 1, "Username": "u" },
              "Beds": { "Id": "a", "Alarms": { "PauseSeconds": 2 } }, }
            """,
            "MQTT__PORT=2",
            "MQTT__PASSWORD=p\"w",
            "ALARMS__TACHYCARDIABPM=110",
            "BEDS__0__MAINSHZ=60",
            "BEDS__1__ID=b",
            "ID=north",
            "HTTP__PORT=");

        Assert.Equal((2, "u", "p\"w"), (settings.Mqtt.Port, settings.Mqtt.Username, settings.Mqtt.Password!.Reveal()));
        Assert.Equal(("north", 8080, 60), (settings.Id, settings.Http.Port, settings.GetMainsHz("a")));
        Assert.Equal(
            (2, 110),
            (settings.GetAlarmLimits("a").PauseSeconds, settings.GetAlarmLimits("a").TachycardiaBpm));
        Assert.Equal(["a", "b"], settings.Beds.Select(bed => bed.Id));
        Assert.Empty(warnings);
    }

    [Fact]
    public void Load_SeveralVariables_ValidatesAfterAllAndKeepsListOrder()
    {
        var settings =
            LoadSettings("""{"Http":{"Bind":"all"}}""", "HTTP__USERS__0__NAME=n", "HTTP__USERS__0__PASSWORD=p");
        Assert.Equal("n", Assert.Single(settings.Http.Users).Name);

        var manyBedSettings = LoadSettings("{}", [.. Enumerable.Range(0, 12).Select(i => $"BEDS__{i}__ID=b{i}")]);
        Assert.Equal("b11", manyBedSettings.Beds[11].Id);
    }

    [Fact]
    public void Load_NonSettingVariablesWithPrefix_AreIgnoredAndLikelyTypoWarns()
    {
        var settings = LoadSettings("{}", "DATA=/somewhere", "VERSION=2.1.0", "MQTT_PORT=2");
        Assert.Equal(("biosignal-data", 1883), (settings.DataDir, settings.Mqtt.Port));
        Assert.StartsWith("BIOSIGNAL_MQTT_PORT is not a setting", Assert.Single(warnings));
    }

    [Fact]
    public void GetOverrides_VariableNamedAsPasswordSource_IsExcluded()
    {
        var environment = new Dictionary<string, string> { ["BIOSIGNAL_BED__SECRET"] = "p" };
        var overrides = new EnvironmentOverrides(environment, warnings.Add);
        Assert.Empty(overrides.GetOverrides("""{"Mqtt":{"Password":{ "env": "BIOSIGNAL_BED__SECRET" }}}"""));
        Assert.Single(overrides.GetOverrides("{}"));
    }

    [Theory]
    [InlineData("MQTT__PROT=1", "BIOSIGNAL_MQTT__PROT: 'MQTT.PROT' is not a setting")]
    [InlineData("MQTT__PORT=high", "BIOSIGNAL_MQTT__PORT: MQTT.PORT is 'high'")]
    [InlineData("MQTT__PORT=70000", "BIOSIGNAL_MQTT__PORT: Mqtt.Port is 70000")]
    [InlineData("MQTT=1", "BIOSIGNAL_MQTT: MQTT must be a section")]
    [InlineData("BEDS__5__ID=a", "the next index is 1")]
    [InlineData("BEDS__ID=a", "expected a zero-based list index")]
    [InlineData("LOGGING__LEVEL=loud", "one of trace, debug, information, warning, error")]
    public void Load_InvalidVariable_ErrorNamesVariable(string variable, string expected) =>
        Assert.Contains(
            expected,
            Assert.Throws<InputException>(() => LoadSettings("""{"Beds":[{"Id":"a"}]}""", variable)).Message);

    private MonitorSettings LoadSettings(string fileText, params string[] variables)
    {
        File.WriteAllText(directory["s.json"], fileText);
        var environment = variables
            .Select(assignment => assignment.Split('='))
            .ToDictionary(pair => $"BIOSIGNAL_{pair[0]}", pair => pair[1]);
        return SettingsFile.Load(directory["s.json"], new EnvironmentOverrides(environment, warnings.Add));
    }
}
