using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Reports.Holter;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Reports.Review;
using Biosignal.Signals;

namespace Biosignal.Reports.Tests.Holter;

public sealed class EegChannelsTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Write_SeizureInSecondChannel_ReportsThatChannel()
    {
        using var source = Recording.Open(
            Repository.GetPath("replay-data", "synthetic-ecg-eeg.hea"),
            new() { Channels = ["Fp1"] });
        var random = new Random(1);
        File.WriteAllLines(
            directory["a.csv"],
            source.ReadBlocks()
                .SelectMany(block => block.Samples.ToArray())
                .Select(sample => FormattableString.Invariant($"{random.Next(-20, 20)},{sample}"))
                .Prepend("Fp1 [uV],C3 [uV]"));
        using var recording = Recording.Open(directory["a.csv"], new() { RateHz = 256 });
        var log = new HolterLog();
        Pipeline.Run(recording.ReadBlocks(), new AnalysisOptions(), log.Add);

        HolterReport.Write(directory.Path, recording, new AnalysisOptions(), log);

        Assert.Equal("C3", log.Alerts.First(alert => alert.Kind == AlertKinds.Seizure).Channel);
        Assert.Contains(" in C3</p>", File.ReadAllText(directory["report.html"]));
    }

    [Fact]
    public void UnusableEpochs_OneChannelAlwaysUnusable_ReturnsOnlyEpochsWithNoUsableChannel()
    {
        var log = new SyntheticLog().AddEpochs(3).Log;
        var epochs = log.Epochs.ConvertAll(epoch => epoch with { Kind = SignalKind.Eeg, Quality = 0 });
        log.Epochs.Clear();
        foreach (var epoch in epochs)
            log.Epochs.AddRange(epoch, epoch with { Channel = "C3", Quality = epoch.T == 30 ? 0 : 1 });

        Assert.Equal([new Period(30, 60)], ReviewOverview.FindUnusableEpochs(log));
    }
}
