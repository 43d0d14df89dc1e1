using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Text;

public sealed class TextFaultTests : IDisposable
{
    private static readonly RecordingOptions ExplicitOptions = new()
    {
        RateHz = 250,
        Kind = SignalKind.Ecg,
        Unit = SignalUnit.Millivolts,
    };

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("1\nNaN\n3\n\"\"\n5", new[] { 1, float.NaN, 3, float.NaN, 5 })]
    [InlineData("t,ecg\n0,1\n4,\n8,#N/A\n12,4\n16", new[] { 1, float.NaN, float.NaN, 4, float.NaN })]
    [InlineData("ecg\n1\n\n# note\n2\necg\n3\n4\n5\nEnd of file\u001a", new float[] { 1, 2, 3, 4, 5 })]
    [InlineData("#DIV/0!\n\uff12\n3", new[] { float.NaN, 2, 3 })]
    [InlineData("t,ecg\n-,-\n0,1\n4,2\n8,3\n12,4\n16,5\nTotal,15", new float[] { 1, 2, 3, 4, 5 })]
    [InlineData("0,045\n\u22121,5\n2", new[] { 0.045f, -1.5f, 2 })]
    [InlineData("ecg\n7,5\n3,25", new[] { 7.5f, 3.25f })]
    [InlineData("0,995\n1,997\n2,990", new float[] { 995, 997, 990 })]
    [InlineData("1.024\n2.500", new[] { 1.024f, 2.5f })]
    [InlineData("\"995\"\n\"1,024\"", new float[] { 995, 1024 })]
    [InlineData("ecg\n(1.5)\n2.5-\n3", new[] { -1.5f, -2.5f, 3 })]
    [InlineData("1.5 mV\n250 uV\n-2mV", new[] { 1.5f, 0.25f, -2 })]
    [InlineData("t;ecg\n0 ms;1,5 mV\n4 ms;2 mV\n8 ms;(3) mV", new[] { 1.5f, 2, -3 })]
    public void ReadBlocks_IrregularRows_ReturnsExpectedSamples(string text, float[] expected) =>
        Assert.Equal(expected, RecordingTestHelpers.ReadSamples(directory.WriteFile("a.txt", text), ExplicitOptions));

    [Theory]
    [InlineData("1\n2\noops\n4\n5\n6", new[] { 1, 2, float.NaN, 4, 5, 6 }, "1 unparsable", "line 3: 'oops'")]
    [InlineData("t,ecg\n0,about 1\n4,2\n8,3\n12,4", new[] { float.NaN, 2, 3, 4 }, "1 unparsable", "line 2: 'about 1'")]
    [InlineData(
        "t,ecg\n0,1\n4,2\nboot\n8,3\nok\n12,4\n16,5\n20,6\n24,7\n28,8",
        new float[] { 1, 2, 3, 4, 5, 6, 7, 8 },
        "2 unparsable",
        "line 4")]
    [InlineData(
        "1\n!\nLeads off!\n4\n5\n6\n7\n!",
        new[] { 1, float.NaN, float.NaN, 4, 5, 6, 7, float.NaN },
        "3 row",
        "lead-off")]
    [InlineData("ecg\n1\n2\necg\n3\n4\n5\n6", new float[] { 1, 2, 3, 4, 5, 6 }, "1 time", "header")]
    [InlineData("t,ecg\nabout 0,1\n4,2\n8,3\n12,4\n16,5", new float[] { 2, 3, 4, 5 }, "1 unparsable", "line 2")]
    public void ReadBlocks_NonSampleLines_SkipsAndCountsThemInWarning(
        string text,
        float[] expected,
        string expectedCount,
        string expectedMessage)
    {
        using var recording = Recording.Open(directory.WriteFile("a.txt", text), ExplicitOptions);
        Assert.Equal(expected, recording.ReadSamples());
        Assert.Contains(
            expectedCount,
            Assert.Single(recording.Warnings, warning => warning.Contains(expectedMessage, StringComparison.Ordinal)));
    }

    [Fact]
    public void ReadBlocks_TooManyParseErrors_Throws() =>
        Assert.Contains(
            "line 3: 'oops'",
            RecordingTestHelpers.GetReadError(
                directory.WriteFile("a.txt", string.Concat(Enumerable.Repeat("1\n2\noops\n", 500))),
                ExplicitOptions));

    [Theory]
    [InlineData("", "empty")]
    [InlineData("just\nwords", "no numeric column")]
    [InlineData("7,5\n3,25\n4,1", "--channel")]
    [InlineData("a;b\n7;5\n3;25\n4;1", "--channel")]
    [InlineData("1,2,3,4,5", "one sample per line")]
    [InlineData("PK\u0003\u0004", "CSV")]
    [InlineData("\u0001\u0002\u0003", ".hea")]
    [InlineData("t [ms],ecg\n0,1\n4,1\n8,1\n12,1\n16,1\n20,1\n24,1\n0,1", "line 9")]
    public void Open_InvalidText_ThrowsWithCause(string text, string expectedMessage) =>
        Assert.Contains(
            expectedMessage,
            RecordingTestHelpers.GetReadError(directory.WriteFile("a.txt", text), ExplicitOptions));

    [Theory]
    [InlineData("1\n5\n3")]
    [InlineData("time,ecg\n0,1\n1,5\n2,3")]
    [InlineData("Low-pass filter 150 Hz\n1\n5\n3")]
    [InlineData("ECG (.05 - 150 Hz)\n1\n5\n3")]
    [InlineData("ECG 100 Hz\n1\n5\n3")]
    [InlineData("ecg,smoothed 100Hz\n1.5,2\n5.5,2\n3.5,1")]
    public void Open_NoSampleRate_Throws(string text) =>
        Assert.Contains("--rate", RecordingTestHelpers.GetReadError(directory.WriteFile("a.txt", text)));

    [Fact]
    public void Open_AssumedRateKindAndUnit_WarnsForEach()
    {
        using var recording = Recording.Open(directory.WriteFile("a.txt", "0,7\n4,-5\n8,3\n12,1"));
        Assert.Equal(new Channel("signal0", SignalKind.Ecg, 250, SignalUnit.Counts), recording.Selected[0]);
        Assert.Collection(
            recording.Warnings,
            rate => Assert.Contains("--rate", rate),
            kind => Assert.Contains("--kind", kind),
            unit => Assert.Contains("--unit", unit));
    }

    [Fact]
    public void Open_LineLengthOrChannelLimitExceeded_Throws()
    {
        Assert.Contains(
            "limit of 65536 characters",
            RecordingTestHelpers.GetReadError(
                directory.WriteFile("a.txt", "1\n" + new string('1', 1 << 20)),
                ExplicitOptions));
        Assert.Contains(
            "limit is 1024",
            RecordingTestHelpers.GetReadError(
                directory.WriteFile(
                    "a.txt",
                    string.Concat(Enumerable.Repeat(string.Join(';', new int[5000]) + "\n", 3))),
                ExplicitOptions));
    }
}
