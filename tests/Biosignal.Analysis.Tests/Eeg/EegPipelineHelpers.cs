using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Eeg;

internal static class EegPipelineHelpers
{
    public static List<EpochEvent> GetEpochs(this IEnumerable<SampleBlock> blocks) =>
        [.. Pipeline.Run(blocks).OfType<EpochEvent>()];

    public static List<AlertEvent> GetAlerts(this IEnumerable<SampleBlock> blocks) =>
        [.. Pipeline.Run(blocks).OfType<AlertEvent>()];

    public static List<AlertEvent> GetRaisedAlerts(this IEnumerable<SampleBlock> blocks, string kind) =>
        blocks.GetAlerts().FindAll(alert => alert.Kind == kind && alert.State == AlertState.Raised);

    /// <summary>Returns every event as a string, for comparison by value.</summary>
    public static List<string> FormatEvents(this IEnumerable<SampleBlock> blocks) =>
        Pipeline
            .Run(blocks)
            .ConvertAll(bedEvent =>
                bedEvent is EpochEvent epoch
                    ? $"{epoch.Channel} {epoch.T} {epoch.At} {epoch.Quality} "
                        + $"{string.Join(' ', epoch.Features.Values)} "
                        + $"{string.Join(' ', epoch.Labels.Values.Select(label => label.Confidence))}"
                    : bedEvent.ToString());

    /// <summary>Merges the channels' blocks by start time, as a file or device delivers them.</summary>
    public static IEnumerable<SampleBlock> InterleaveBlocks(params IEnumerable<SampleBlock>[] channels) =>
        channels.SelectMany(blocks => blocks).OrderBy(block => block.Index / block.Channel.RateHz);
}
