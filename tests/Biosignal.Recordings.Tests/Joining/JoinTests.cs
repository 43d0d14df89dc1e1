using Biosignal.Recordings.Ranges;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Joining;

public sealed class JoinTests : IDisposable
{
    private static readonly DateTimeOffset Start = new(2026, 3, 1, 22, 0, 0, 123, TimeSpan.Zero);
    private static readonly Channel Lead = new("II", SignalKind.Ecg, 250, SignalUnit.Millivolts);

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Open_BedDirectoryWithRestart_PreservesGapAndDropsPadding()
    {
        BedDirectory.WriteRecording(directory["b.1"], Start, (Lead, CreateConstantSamples(1, 500)));
        BedDirectory.WriteRecording(directory["b.1"], Start.AddSeconds(2), (Lead, CreateConstantSamples(2, 300)));
        BedDirectory.WriteRecording(directory["b.1"], Start.AddSeconds(10), (Lead, CreateConstantSamples(3, 100)));
        File.WriteAllText(directory["b.1/broken.bdf"], "");

        using var recording = Recording.Open(directory["b.1"] + Path.DirectorySeparatorChar);

        Assert.Equal(("b.1", Start), (recording.Name, recording.Start));
        Assert.Equal(
            [
                .. CreateConstantSamples(1, 500),
                .. CreateConstantSamples(2, 300),
                .. CreateConstantSamples(float.NaN, 1700),
                .. CreateConstantSamples(3, 100),
            ],
            ReadAllChannels(recording)[0]);
        Assert.Contains(recording.Warnings, warning =>
            warning.StartsWith("broken.bdf was skipped", StringComparison.Ordinal));
    }

    [Fact]
    public void Join_OverlappingDirectories_DeduplicatesSamplesAndFillsGaps()
    {
        BedDirectory.WriteRecording(
            directory["a"],
            Start,
            (
                Lead,
                [
                    .. CreateConstantSamples(1, 1000),
                    .. CreateConstantSamples(float.NaN, 100),
                    .. CreateConstantSamples(1, 1000),
                ]));
        BedDirectory.WriteRecording(directory["b"], Start.AddSeconds(2), (Lead, CreateConstantSamples(2, 2000)));

        using var recording = Recording.Join([directory["b"], directory["a"]], new RecordingOptions());
        float[] samples = ReadAllChannels(recording)[0];

        Assert.Equal(2500, samples.Length);
        Assert.Equal([1, 2, 1, 2], new[] { samples[999], samples[1050], samples[2000], samples[2400] });
        Assert.DoesNotContain(float.NaN, samples);
    }

    [Fact]
    public void Open_RateAndUnitChange_PreservesTimingAndAmplitude()
    {
        static float[] CreateGaussianPulse(double rateHz, double amplitude) =>
            [
                .. Enumerable
                    .Range(0, (int)(4 * rateHz))
                    .Select(i => (float)(amplitude * Math.Exp(-Math.Pow(((i / rateHz) - 2) / 0.05, 2)))),
            ];
        BedDirectory.WriteRecording(
            directory.Path,
            Start,
            (Lead with { Unit = SignalUnit.Microvolts }, CreateGaussianPulse(250, 1000)));
        BedDirectory.WriteRecording(
            directory.Path,
            Start.AddSeconds(4),
            (Lead with { RateHz = 360 }, CreateGaussianPulse(360, 1)));

        using var recording = Recording.Open(directory.Path);

        Assert.Equal(Lead with { RateHz = 360 }, Assert.Single(recording.Channels));
        Assert.Equal(
            [.. CreateGaussianPulse(360, 1), .. CreateGaussianPulse(360, 1)],
            ReadAllChannels(recording)[0],
            (a, b) => Math.Abs(a - b) < 0.005);
    }

    [Fact]
    public void ReadBlocks_LeadStartsLate_BoundsLagBetweenChannels()
    {
        var secondLead = Lead with { Name = "V5" };
        BedDirectory.WriteRecording(directory.Path, Start, (Lead, CreateConstantSamples(1, 5000)));
        BedDirectory.WriteRecording(
            directory.Path,
            Start.AddSeconds(20),
            (Lead, CreateConstantSamples(1, 500)),
            (secondLead, CreateConstantSamples(2, 500)));
        using var recording = Recording.Open(directory.Path, new() { Channels = ["all"] });

        var endSeconds = recording.Selected.ToDictionary(channel => channel, _ => 0.0);
        foreach (var block in recording.ReadBlocks())
        {
            endSeconds[block.Channel] = block.EndSeconds;
            Assert.InRange(endSeconds[Lead] - endSeconds[secondLead], -2, 2);
        }

        Assert.Equal(
            [.. CreateConstantSamples(float.NaN, 5000), .. CreateConstantSamples(2, 500)],
            ReadAllChannels(recording)[1]);
    }

    private static float[] CreateConstantSamples(float value, int count) => [.. Enumerable.Repeat(value, count)];

    private static List<float[]> ReadAllChannels(Recording recording)
    {
        double seconds = recording.ReadBlocks().Max(block => block.EndSeconds);
        var windows = recording.Selected.Select(channel => SignalWindow.CreateEmpty(channel, 0, seconds)).ToList();
        foreach (var block in recording.ReadBlocks())
            windows.ForEach(window => window.CopyFrom(block));
        return windows.ConvertAll(window => Array.ConvertAll(window.Samples, sample => MathF.Round(sample, 3)));
    }
}
