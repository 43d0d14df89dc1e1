using System.Buffers;
using System.Globalization;
using System.Text;
using Biosignal.Monitor.Broker;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using Biosignal.Signals;
using Microsoft.Extensions.Logging.Testing;
using Microsoft.Extensions.Time.Testing;

namespace Biosignal.Monitor.Tests.Broker;

public class CustomTopicTests
{
    private readonly FakeTimeProvider time = new();
    private readonly FakeLogger logger = new();

    [Theory]
    [InlineData("512\r\n\0", null, "512")]
    [InlineData("\uFEFF-0.25", null, "-0.25")]
    [InlineData("1, 2,,4,", null, "1 2 NaN 4")]
    [InlineData("1;nan;!", null, "1 NaN NaN")]
    [InlineData("1\r\n2\r\n", null, "1 2")]
    [InlineData("1  2\t3e2", null, "1 2 300")]
    [InlineData("""[1,null,"3",]""", null, "1 NaN 3")]
    [InlineData("""{"value":9,"ECG":[1,2]}""", null, "1 2")]
    [InlineData("""[{"t":7,"value":1},{"t":8,"value":2}]""", null, "1 2")]
    [InlineData("""{"ecg":9,"data":{"raw":"1,2"}}""", "data.raw", "1 2")]
    public void ConvertPayload_SupportedFormat_ReturnsSamples(string text, string? field, string expected)
    {
        var samples = ConvertText(CreateTopic(field), text).Samples.ToArray();
        Assert.Equal(expected, string.Join(' ', samples.Select(x => x.ToString(CultureInfo.InvariantCulture))));
    }

    [Theory]
    [InlineData("hello", "'hello' is not a number")]
    [InlineData("0,5;0,6", "'0,5' is not a number")]
    [InlineData("1,512\n2,514", "'1,512' is not a number")]
    [InlineData("[[1,512],[2,514]]", "nested array")]
    [InlineData("""{"ecg":true}""", "'true' is not a number")]
    [InlineData("""{"battery":87}""", "Its fields are 'battery'")]
    [InlineData("""{"ecg":1""", "not valid JSON")]
    [InlineData("""{"ecg":"\ud800"}""", "not valid JSON")]
    public void ConvertPayload_UnsupportedFormat_ReturnsError(string text, string expectedError) =>
        Assert.Contains(expectedError, CreateTopic().ConvertPayload(ToBytes(text), out _));

    [Fact]
    public void ConvertPayload_OnlyLeadOffTokens_SetsLeadOff()
    {
        Assert.True(ConvertText(CreateTopic(), "!").LeadOff);
        Assert.False(ConvertText(CreateTopic(), "1,!").LeadOff);
    }

    [Fact]
    public void ConvertPayload_DelayOrOutage_SkipsIndicesOnlyForOutage()
    {
        var topic = CreateTopic();
        Assert.Equal(0, ConvertText(topic, "1,2").Index);
        time.Advance(TimeSpan.FromSeconds(2));
        Assert.Equal(2, ConvertText(topic, "3").Index);
        time.Advance(TimeSpan.FromSeconds(10));
        Assert.Equal(1002, ConvertText(topic, "4").Index);
    }

    [Theory]
    [InlineData(10, 0)]
    [InlineData(20, 1)]
    public void ConvertPayload_RateMismatch_LogsWarning(int intervalMs, int expectedWarningCount)
    {
        var topic = CreateTopic();
        for (int ms = 0; ms < 35_000; ms += intervalMs)
        {
            ConvertText(topic, "512");
            time.Advance(TimeSpan.FromMilliseconds(intervalMs));
        }

        Assert.Equal(expectedWarningCount, logger.Collector.Count);
        Assert.All(logger.Collector.GetSnapshot(), line => Assert.Contains(" 50 samples a second", line.Message));
    }

    [Fact]
    public void WarnIfUnknown_RepeatedTopics_LogsOneThrottledHintPerTopic()
    {
        var hint = new UnknownTopicHint(new ThrottledLog(logger, time));
        for (int iteration = 1; iteration <= 3; iteration++)
        {
            foreach (string topic in new[] { Topics.Samples("a", "II"), Topics.Ack("a"), "one", "two", "one" })
                hint.WarnIfUnknown(topic);
            Assert.Equal(Math.Min(iteration, 2), logger.Collector.Count);
            time.Advance(TimeSpan.FromSeconds(11));
        }

        Assert.Contains("--topic 'two' --rate HZ", logger.LatestRecord.Message);
    }

    [Theory]
    [InlineData("ecg", null, "has no Rate")]
    [InlineData("ecg", 10.0, "must be from 50")]
    [InlineData("ecg/#", 250.0, "without the wildcards")]
    [InlineData("biosignal/ecg", 250.0, "reserved for the monitor")]
    public void Validate_InvalidCustomTopic_Throws(string topic, double? rateHz, string expectedError)
    {
        var settings = new MonitorSettings().WithBed(new BedSettings { Id = "a", Topic = topic, Rate = rateHz });
        Assert.Contains(
            expectedError,
            Assert.Throws<InputException>(() => SettingsValidator.Validate(settings)).Message);
    }

    private static ReadOnlySequence<byte> ToBytes(string text) => new(Encoding.UTF8.GetBytes(text));

    private static SamplePayload ConvertText(CustomTopic topic, string text)
    {
        Assert.Null(topic.ConvertPayload(ToBytes(text), out var message));
        Assert.Null(SamplePayload.Read(message!, out var payload));
        return payload;
    }

    private CustomTopic CreateTopic(string? field = null) => new(
        new BedSettings { Id = "a", Topic = "ecg", Rate = 100, Channel = field is null ? null : [field] },
        new WardSettings(),
        time,
        new ThrottledLog(logger, time));
}
