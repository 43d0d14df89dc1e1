using System.Text;
using Biosignal.Monitor.Settings;
using Biosignal.Signals;

namespace Biosignal.Monitor.Tests.Settings;

public class SettingsFileTests
{
    [Fact]
    public void Load_ShippedFile_EqualsDefaults()
    {
        var shipped = SettingsFile.Load(Repository.GetPath("appsettings.json"));
        var defaults = new MonitorSettings();
        Assert.Equal(
            (defaults.Alarms, defaults.Ward, defaults.Storage),
            (shipped.Alarms, shipped.Ward, shipped.Storage));
        Assert.Equal(
            (1883, 8080, true, true),
            (shipped.Mqtt.Port, shipped.Http.Port, shipped.Mqtt.IsLoopback, shipped.Http.IsLoopback));
        Assert.Equal(defaults.Logging, shipped.Logging);
        Assert.Empty(shipped.Beds);
    }

    [Fact]
    public void GetAlarmLimits_BedPatternAndWardEntries_AppliesInThatPrecedence()
    {
        var settings = Parse("""
            { // Any letter case, and the ward's limits may come last.
              "BEDS": [{ "id": "icu-*", "alarms": { "tachycardiabpm": 110 }, "MainsHz": 60 },
                { "Id": "icu-1", "Alarms": { "TachycardiaBpm": "130" } },],
              /* the ward */ "Alarms": { "AsystoleSeconds": 3 } }
            """);
        Assert.Equal(
            [130, 110, 120],
            new[] { "icu-1", "icu-2", "other" }.Select(bed => settings.GetAlarmLimits(bed).TachycardiaBpm));
        Assert.Equal(3, settings.GetAlarmLimits("icu-1").AsystoleSeconds);
        Assert.Equal((60, null), (settings.GetMainsHz("icu-1"), settings.GetMainsHz("other")));
        Assert.Equal(
            130,
            settings.WithBed(new BedSettings { Id = "icu-1", Replay = "x" }).GetAlarmLimits("icu-1").TachycardiaBpm);
    }

    [Theory]
    [InlineData("""{"Alarms":{"AsystoleSecs":4}}""", "'Alarms.AsystoleSecs' is not a setting")]
    [InlineData("""{"Beds":[{"Id":"a","Alarm":{}}]}""", "'Beds[0].Alarm' is not a setting")]
    [InlineData("""{"Alarms":{"AsystoleSeconds":60}}""", "Alarms.AsystoleSeconds is 60")]
    [InlineData("""{"Beds":[{"Id":"a","Alarms":{"BradycardiaBpm":150}}]}""", "Beds[0].Alarms.BradycardiaBpm is 150")]
    [InlineData("""{"Alarms":{"PauseSeconds":"2,5"}}""", "Alarms.PauseSeconds is '2,5'")]
    [InlineData("""{"Mqtt":{"Port":1,"port":2}}""", "Mqtt.port is a duplicate key")]
    [InlineData("""{"Mqtt":{"Port":70000}}""", "Mqtt.Port is 70000")]
    [InlineData("""{"Mqtt":{"Bind":"all"}}""", "Mqtt.Users must list")]
    [InlineData("""{"Http":{"Bind":"all"}}""", "Http.Users must list")]
    [InlineData("""{"Http":{"Users":[{"Name":"n"}]}}""", "Http.Users[0] requires a Name and a Password")]
    [InlineData(
        """{"Mqtt":{"Users":[{"Name":"n","Password":"p","Role":"admin"}]}}""",
        "one of device, viewer, operator")]
    [InlineData("""{"Beds":[{"Id":"../a"}]}""", "Beds[0].Id is '../a'")]
    [InlineData("""{"Beds":[{"Id":"a"},{"Id":"a"}]}""", "'a' is listed twice")]
    [InlineData("""{"Beds":[{"Id":"a","Serial":"p"}]}""", "Serial and Device together")]
    [InlineData("""{"Beds":[{"Id":"a","Rate":250}]}""", "apply only with Serial or Replay")]
    [InlineData("""{"Version":2,"Future":1}""", "version 2")]
    [InlineData("{\n\"Id\":\"a\"\n\"DataDir\":\"b\"}", "line 3")]
    [InlineData("[]", "must be a section")]
    public void Parse_InvalidSettings_ErrorNamesCause(string json, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Parse(json)).Message);

    [Theory]
    [InlineData("""{"Mqtt":{"Username":"u","Password":hunter2}}""")]
    [InlineData("""{"Mqtt":{"Username":"u","Password":["hunter2"]}}""")]
    [InlineData("""{"Mqtt":{"Broker":"http://u:hunter2@localhost"}}""")]
    public void Parse_InvalidSettingsWithPassword_ErrorOmitsPassword(string json) =>
        Assert.DoesNotContain("hunter2", Assert.Throws<InputException>(() => Parse(json)).Message);

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-8", false)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16BE", true)]
    public void Load_AnyUnicodeEncoding_DecodesAndResolvesPathsRelativeToFile(
        string encodingName,
        bool hasByteOrderMark)
    {
        using var directory = new TempDirectory();
        var encoding = Encoding.GetEncoding(encodingName);
        File.WriteAllText(directory["secret"], "hunter2\n");
        File.WriteAllBytes(
            directory["s.json"],
            [
                .. hasByteOrderMark ? encoding.GetPreamble() : [],
                .. encoding.GetBytes("""{"DataDir":"données","Mqtt":{"Username":"u","Password":{"File":"secret"}}}"""),
            ]);

        var settings = SettingsFile.Load(directory["s.json"]);
        Assert.Equal(directory["données"], settings.DataDir);
        Assert.True(settings.Mqtt.Password!.Matches("hunter2"));
        Assert.DoesNotContain("hunter2", settings.ToString());
    }

    [Theory]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("latin1")]
    public void Load_NotUtf8AndNoByteOrderMark_ErrorNamesEncoding(string encodingName)
    {
        using var directory = new TempDirectory();
        File.WriteAllBytes(
            directory["s.json"],
            Encoding.GetEncoding(encodingName).GetBytes("""{"DataDir":"données"}"""));
        Assert.Contains("UTF-8", Assert.Throws<InputException>(() => SettingsFile.Load(directory["s.json"])).Message);
    }

    private static MonitorSettings Parse(string json) => SettingsFile.Parse(json, Path.GetTempPath());
}
