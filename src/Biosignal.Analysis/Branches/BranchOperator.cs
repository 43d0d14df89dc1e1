using System.Reactive.Linq;
using Biosignal.Analysis.Ecg.Leads;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Branches;

/// <summary>
/// Creates the stages downstream of beat detection. <paramref name="leads"/> is null for a channel of beat times.
/// </summary>
internal delegate IHeartListener HeartStagesFactory(BranchContext context, Channel channel, LeadSet? leads);

internal static class BranchOperator
{
    /// <summary>Groups a bed's blocks by signal kind and routes each group to a separate branch.</summary>
    public static IObservable<BedEvent> RouteToBranches(
        this IObservable<SampleBlock> blocks,
        Func<SignalKind, Action<BedEvent>, BranchContext> createContext,
        HeartStagesFactory createStages) => blocks
        .GroupBy(block => block.Channel.Kind)
        .Where(group => group.Key is SignalKind.Ecg or SignalKind.Rr or SignalKind.Eeg)
        .SelectMany(group => group.ApplyStage<BedEvent>(
            (firstChannel, emit) => CreateBranch(createContext(group.Key, emit), firstChannel, createStages)));

    private static IBlockStage CreateBranch(
        BranchContext context,
        Channel firstChannel,
        HeartStagesFactory createStages)
    {
        context.FirstChannelName = firstChannel.Name;
        return firstChannel.Kind switch
        {
            SignalKind.Ecg => new EcgBranch(context, firstChannel, leads => createStages(context, firstChannel, leads)),
            SignalKind.Rr => new BeatTimesBranch(context, firstChannel, createStages(context, firstChannel, null)),
            _ => new EegBranch(context),
        };
    }
}
