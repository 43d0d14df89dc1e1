using BenchmarkDotNet.Attributes;
using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Ecg.Detection;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Signals;
using Biosignal.Testing;
using Biosignal.Training;

namespace Biosignal.Benchmarks;

/// <summary>
/// Benchmarks the first lead of each mitdb record, 24 h in total, from memory on one core. Without BIOSIGNAL_DATA, the
/// demo record is repeated for the same duration.
/// </summary>
public class DayOfEcg
{
    private const int DemoRecordsPerDay = 288;

    private readonly QrsNetwork qrsScorer = QrsNetwork.FromModels(ModelSet.Shipped);
    private (Channel Channel, float[] Samples)[] leads = [];

    [GlobalSetup]
    public void LoadLeads() =>
        leads = Environment.GetEnvironmentVariable("BIOSIGNAL_DATA") is { Length: > 0 } dataDirectory
            ? [.. Directory.GetFiles(Path.Combine(dataDirectory, "mitdb"), "*.hea").Select(ReadFirstLead)]
            : [.. Enumerable.Repeat(
                ReadFirstLead(Repository.GetPath("replay-data", "mitdb-208.hea")),
                DemoRecordsPerDay)];

    [Benchmark]
    public int FilterAndDetectQrs() =>
        leads.Sum(lead => OfflineQrsDetector.DetectBeats(lead.Channel, lead.Samples, qrsScorer).Count);

    [Benchmark]
    public long RunFullPipeline() => AnalyzeLeads(_ => 1);

    [Benchmark]
    public long RunFullPipelineWithJson()
    {
        var json = new JsonBuffer();
        return AnalyzeLeads(bedEvent =>
        {
            json.Clear();
            EventJson.Write(bedEvent, json);
            return json.Length;
        });
    }

    private static (Channel, float[]) ReadFirstLead(string path)
    {
        using var recording = Recording.Open(path);
        return recording.ReadAllSamples().First();
    }

    private long AnalyzeLeads(Func<BedEvent, int> consume)
    {
        long total = 0;
        foreach (var (channel, samples) in leads)
        {
            Pipeline.Run(SyntheticEcg.SliceIntoBlocks(channel, samples), new AnalysisOptions(), bedEvent =>
                total += consume(bedEvent));
        }
        return total;
    }
}
