using System.Globalization;
using System.Text;
using System.Text.Json;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Events;

public class EventJsonTests
{
    private static readonly DateTimeOffset Noon = new(2026, 3, 1, 13, 0, 1, 250, TimeSpan.FromHours(1));

    // These strings are the released wire format: fields may be added, but not changed or removed.
    public static TheoryData<BedEvent, string> GetWireFormatCases() => new()
    {
        {
            new BeatEvent
            {
                Bed = "b1",
                T = 1.25,
                At = 1.70004,
                Time = Noon,
                Label = BeatLabel.V,
                Confidence = 0.98765,
                QrsMs = 141.6,
                AmplitudeMv = 1.5,
            },
            """{"type":"beat","bed":"b1","t":1.25,"at":1.7,"time":"2026-03-01T12:00:01.250Z","label":"V","confidence":0.988,"rrMs":null,"qrsMs":142,"amplitudeMv":1.5}"""
        },
        {
            new VitalsEvent
            {
                Bed = "b1",
                T = 0,
                At = 100,
                HeartRate = 72.04,
                RespirationRate = double.NaN,
                Quality = 0.05,
                Channel = "II",
            },
            """{"type":"vitals","bed":"b1","t":0,"at":100,"time":null,"heartRate":72,"respirationRate":null,"quality":0.05,"channel":"II"}"""
        },
        {
            new EpochEvent
            {
                Bed = "b1",
                T = 30,
                At = 60.5,
                Index = 1,
                Duration = 30,
                Channel = "II",
                Kind = SignalKind.Ecg,
                Quality = 1,
                Features = new Dictionary<string, double?> { ["avnn"] = 812.34567, ["ulf"] = null },
                Labels = new Dictionary<string, EpochLabel>
                {
                    ["sleep"] = new("rem", 0.5, "m") { Prototype = 3, DecidedBy = ["a", "b"] },
                    ["apnea"] = new("normal", 1, "n"),
                },
            },
            """{"type":"epoch","bed":"b1","t":30,"at":60.5,"time":null,"index":1,"duration":30,"channel":"II","kind":"ecg","quality":1,"features":{"avnn":812.346,"ulf":null},"labels":{"sleep":{"label":"rem","confidence":0.5,"model":"m","prototype":3,"decidedBy":["a","b"]},"apnea":{"label":"normal","confidence":1,"model":"n"}}}"""
        },
        {
            new AlertEvent
            {
                Bed = "b1",
                T = 9,
                At = 13.4,
                Id = "0-ecg-1",
                Kind = AlertKinds.Asystole,
                Priority = AlertPriority.High,
                State = AlertState.Raised,
                Message = "no beat for 4.0 s",
            },
            """{"type":"alert","bed":"b1","t":9,"at":13.4,"time":null,"id":"0-ecg-1","kind":"asystole","priority":"high","state":"raised","message":"no beat for 4.0 s","channel":null}"""
        },
    };

    [Theory]
    [MemberData(nameof(GetWireFormatCases), DisableDiscoveryEnumeration = true)]
    public void ToJson_EachEventType_MatchesWireFormatAndRoundTrips(BedEvent bedEvent, string json)
    {
        Assert.Equal(json, bedEvent.ToJson());
        Assert.Equal(json, EventJson.Parse(Encoding.UTF8.GetBytes(json)).ToJson());
    }

    [Theory]
    [InlineData("a\"b\\c\n\u0001")]
    [InlineData("Bett \u00fc \u5e8a \ud83d\udecf")]
    public void ToUtf8_SpecialCharacters_RoundTrip(string bed) =>
        Assert.Equal(
            bed,
            EventJson
                .Parse(
                    new VitalsEvent
                    {
                        Bed = bed,
                        T = 0,
                        At = 0,
                    }.ToUtf8())
                .Bed);

    [Fact]
    public void WriteSignificantDigits_AnyMagnitude_KeepsSixDigits()
    {
        var random = new Random(1);
        var json = new JsonBuffer();
        for (int i = 0; i < 20_000; i++)
        {
            double value =
                i < 40
                    ? Math.Pow(10, i - 20) * 0.9999999
                    : (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-30, 30));
            json.Clear();
            Assert.Equal(
                1,
                JsonSerializer.Deserialize<double>(json.WriteSignificantDigits(value).WrittenSpan) / value,
                5.1e-6);
        }
    }

    [Fact]
    public void WriteNumber_FixedDecimals_MatchesFrameworkFormatting()
    {
        var random = new Random(2);
        var json = new JsonBuffer();
        for (int i = 0; i < 20_000; i++)
        {
            double value = (random.NextDouble() - 0.1) * Math.Pow(10, random.Next(-2, 8));
            json.Clear();
            Assert.Equal(
                (Math.Round(value, 4) + 0.0).ToString("0.####", CultureInfo.InvariantCulture),
                Encoding.UTF8.GetString(json.WriteNumber(value, 4).WrittenSpan));
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("[]")]
    [InlineData("""{"type":"beat","bed":"b"}""")]
    [InlineData("""{"type":"beat","bed":"b","t":0,"at":0,"label":"99"}""")]
    [InlineData("""{"type":"beat","bed":"b","t":0,"at":0,"label":1}""")]
    [InlineData("""{"type":"beat","bed":"b","t":0,"at":0,"label":"S, V"}""")]
    [InlineData("""{"type":"beat","bed":null,"t":0,"at":0,"label":"N"}""")]
    [InlineData(
        """{"type":"alert","bed":"b","t":0,"at":0,"id":"1","kind":"k","priority":"2","state":"raised","message":""}""")]
    [InlineData("""{"type":"song","bed":"b","t":0,"at":0}""")]
    [InlineData("""{"type":"vitals","bed":"b","t":"soon","at":0}""")]
    public void Parse_InvalidInput_ThrowsInputException(string text) =>
        Assert.StartsWith(
            "invalid event JSON",
            Assert.Throws<InputException>(() => EventJson.Parse(Encoding.UTF8.GetBytes(text))).Message,
            StringComparison.Ordinal);
}
