using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Branches;

/// <summary>
/// Analyses every EEG channel of one bed and emits the reports ordered by second, then by channel name. The events are
/// independent of how the channels' blocks are interleaved, unless a channel lags by more than
/// <see cref="MaxSkewSeconds"/>.
/// </summary>
internal sealed class EegBranch(BranchContext context) : IBlockStage
{
    // Maximum skew between channels, excluding the latest block, before lagging channels time out.
    private const int MaxSkewSeconds = 2;

    // A channel is marked inactive when the other channels have advanced this far without a report from it.
    private const int ChannelTimeoutSeconds = 10;

    // Bounds the memory used by one very long block or gap.
    private const int MaxPendingReports = 3600;

    private readonly Dictionary<string, ChannelEntry> entriesByName = [];
    private readonly List<ChannelEntry> entries = [];
    private readonly List<EegChannelState> states = [];
    private readonly EegAlarms alarms = new(context);

    // The reports for all earlier seconds have been emitted.
    private long emittedUntilSecond;

    // Further channels may still send their first block until some channel has sent its second.
    private bool isChannelDiscoveryComplete;

    public void Push(in SampleBlock block)
    {
        if (entriesByName.TryGetValue(block.Channel.Name, out var entry))
            isChannelDiscoveryComplete = true;
        else
            entry = AddChannel(block);

        long timeoutSecond = entry.NextSecond - MaxSkewSeconds;
        entry.Channel.Push(block);
        if (isChannelDiscoveryComplete && entry.PendingReports.Count > 0)
            EmitReadyReports(timeoutSecond);
    }

    public void Complete()
    {
        foreach (var entry in entries)
            entry.Channel.Complete();
        EmitReadyReports(long.MaxValue);
    }

    private ChannelEntry AddChannel(in SampleBlock block)
    {
        var entry = new ChannelEntry(this, context, block) { LastReportSecond = emittedUntilSecond };
        int insertIndex =
            entries.FindLastIndex(other => string.CompareOrdinal(other.State.Name, entry.State.Name) < 0) + 1;
        entriesByName.Add(block.Channel.Name, entry);
        entries.Insert(insertIndex, entry);
        states.Insert(insertIndex, entry.State);
        return entry;
    }

    private void OnReport(ChannelEntry entry, in ChannelReport report)
    {
        entry.NextSecond = report.Second + 1;
        if (report.Second < emittedUntilSecond)
        {
            // A late report is emitted out of order, never dropped.
            EmitReport(entry, report);
            alarms.Update(states);
            return;
        }

        entry.PendingReports.Enqueue(report);
        if (entry.PendingReports.Count > MaxPendingReports)
            EmitReadyReports(entry.NextSecond - MaxPendingReports);
    }

    // Emits each second that has timed out, or for which no synchronised channel has a report outstanding.
    private void EmitReadyReports(long timeoutSecond)
    {
        while (GetEarliestPendingSecond() is { } second && (second < timeoutSecond || !IsReportExpected(second)))
        {
            emittedUntilSecond = second + 1;
            foreach (var entry in entries)
            {
                if (entry.PendingReports.TryPeek(out var report) && report.Second == second)
                    EmitReport(entry, entry.PendingReports.Dequeue());
                else if (second - Math.Max(entry.LastReportSecond, entry.NextSecond) >= ChannelTimeoutSeconds)
                    entry.State.MarkInactive(second);
            }

            alarms.Update(states);
        }
    }

    private long? GetEarliestPendingSecond()
    {
        long? earliest = null;
        foreach (var entry in entries)
        {
            if (entry.PendingReports.TryPeek(out var report) && !(earliest <= report.Second))
                earliest = report.Second;
        }

        return earliest;
    }

    private bool IsReportExpected(long second)
    {
        foreach (var entry in entries)
        {
            if (entry.NextSecond == second)
                return true;
        }

        return false;
    }

    private void EmitReport(ChannelEntry entry, in ChannelReport report)
    {
        context.NowSeconds = Math.Max(context.NowSeconds, report.AtSeconds);
        entry.LastReportSecond = emittedUntilSecond;
        entry.State.AddSecond(report.Second, report.Condition, report.Window);
        if (report.Epoch is { } epoch)
            context.Emit(epoch);
    }

    private sealed class ChannelEntry
    {
        public ChannelEntry(EegBranch branch, BranchContext context, in SampleBlock firstBlock)
        {
            Channel = new EegChannel(context, firstBlock, report => branch.OnReport(this, report));
            State = new EegChannelState(firstBlock.Channel.Name);
            NextSecond = Channel.FirstSecond;
        }

        public EegChannel Channel { get; }

        public EegChannelState State { get; }

        public Queue<ChannelReport> PendingReports { get; } = [];

        /// <summary>The index of the second that the channel reports next.</summary>
        public long NextSecond { get; set; }

        /// <summary>The value of <see cref="emittedUntilSecond"/> when this channel last reported.</summary>
        public long LastReportSecond { get; set; }
    }
}
