namespace Biosignal.Cluster.Coordination;

/// <summary>The last reported state of another node.</summary>
internal sealed class Peer(string name, TimeProvider time)
{
    private static readonly TimeSpan ResponseTimeout = TimeSpan.FromSeconds(2);

    private long lastResponseTimestamp;

    public string Name => name;

    /// <summary>Null unless it is an active member.</summary>
    public SiloAddress? Address { get; set; }

    public NodeReport Report { get; private set; } = new(TakesBeds: false, []);

    public string? Tag { get; private set; }

    public Task PollTask { get; set; } = Task.CompletedTask;

    public TimeSpan TimeSinceResponse => time.GetElapsedTime(Volatile.Read(ref lastResponseTimestamp));

    public bool IsResponsive => Address is not null && TimeSinceResponse < ResponseTimeout;

    /// <summary>Records a poll response. A null <paramref name="report"/> means unchanged.</summary>
    public void RecordResponse(string? report)
    {
        if (report is not null)
        {
            Report = NodeReport.Parse(report);
            Tag = NodeReport.ComputeTag(report);
        }

        Volatile.Write(ref lastResponseTimestamp, time.GetTimestamp());
    }
}
