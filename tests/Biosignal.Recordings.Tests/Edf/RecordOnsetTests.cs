using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Biosignal.Recordings.Edf;
using Biosignal.Recordings.Export;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Edf;

/// <summary>EDFlib rejects a continuous file unless its onsets step by exactly the header's record duration.</summary>
public sealed class RecordOnsetTests : IDisposable
{
    private const int RecordDurationOffset = 244;

    private readonly TempDirectory directory = new();

    public static TheoryData<double> RatesHz => [173.61, 512.508, 130.02, 199.99, 51.2, 333.3, 250.4, 104.17, 360];

    public void Dispose() => directory.Dispose();

    [Theory]
    [MemberData(nameof(RatesHz))]
    public void Convert_AnyRate_WritesOnsetsAtMultiplesOfRecordDuration(double rateHz)
    {
        string source =
            directory.WriteFile("a.txt", string.Join('\n', Enumerable.Range(0, 70_000).Select(i => i % 97)));

        RecordingConverter.Convert(source, new() { Kind = SignalKind.Ecg, RateHz = rateHz }, directory["b.edf"]);

        AssertOnsetsMatchHeader(directory["b.edf"]);
    }

    [Theory]
    [MemberData(nameof(RatesHz))]
    public void WriteRecord_AnyRate_WritesOnsetsAtMultiplesOfRecordDuration(double rateHz)
    {
        Channel channel = new("II", SignalKind.Ecg, rateHz, SignalUnit.Millivolts);
        using (var writer = new EdfWriter(directory["b.bdf"], [channel], DateTimeOffset.UnixEpoch.AddYears(50)))
        {
            for (int record = 0; record < 20; record++)
                writer.WriteRecord(new float[writer.RecordSamples]);
        }

        AssertOnsetsMatchHeader(directory["b.bdf"]);
    }

    private static void AssertOnsetsMatchHeader(string path)
    {
        string content = File.ReadAllText(path, Encoding.Latin1);
        decimal duration = decimal.Parse(content.AsSpan(RecordDurationOffset, 8), CultureInfo.InvariantCulture);
        decimal[] onsets =
        [
            .. Regex.Matches(content, @"\+([0-9.]+)\x14\x14\x00")
                .Select(match => decimal.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture)),
        ];

        Assert.True(onsets.Length > 2);
        Assert.Equal(onsets.Select((_, index) => index * duration), onsets);
    }
}
