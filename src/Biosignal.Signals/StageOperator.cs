using System.Reactive.Linq;

namespace Biosignal.Signals;

/// <summary>
/// Creates a stage for a stream whose first block belongs to <paramref name="firstChannel"/>. The stage passes its
/// results to <paramref name="emit"/>.
/// </summary>
public delegate IBlockStage StageFactory<T>(Channel firstChannel, Action<T> emit);

/// <summary>Adapts a stateful stage to an Rx operator.</summary>
public static class StageOperator
{
    /// <summary>
    /// Pushes blocks to a stage that each subscription creates on its first block. An exception in the stage terminates
    /// the stream with that error.
    /// </summary>
    public static IObservable<T> ApplyStage<T>(this IObservable<SampleBlock> blocks, StageFactory<T> createStage)
    {
        ArgumentNullException.ThrowIfNull(blocks);
        return Observable.Create<T>(observer => blocks.Subscribe(new StageObserver<T>(observer, createStage)));
    }

    /// <summary>
    /// Creates one stage per channel that satisfies <paramref name="channelPredicate"/>; other channels pass through
    /// unchanged.
    /// </summary>
    public static IObservable<SampleBlock> ApplyStagePerChannel(
        this IObservable<SampleBlock> blocks,
        Func<Channel, bool> channelPredicate,
        StageFactory<SampleBlock> createStage)
    {
        ArgumentNullException.ThrowIfNull(blocks);
        return blocks
            .GroupBy(block => (block.Channel.Kind, block.Channel.Name))
            .SelectMany(channel =>
                channel.ApplyStage<SampleBlock>((firstChannel, emit) =>
                    channelPredicate(firstChannel) ? createStage(firstChannel, emit) : new PassThroughStage(emit)));
    }

    private sealed class PassThroughStage(Action<SampleBlock> emit) : IBlockStage
    {
        public void Push(in SampleBlock block) => emit(block);

        public void Complete()
        {
        }
    }

    private sealed class StageObserver<T>(IObserver<T> observer, StageFactory<T> createStage) : IObserver<SampleBlock>
    {
        private IBlockStage? stage;

        // By Rx convention, a subscriber's exception propagates to the caller, not to the subscriber's OnError.
        private bool isInSubscriber;

        public void OnNext(SampleBlock block)
        {
            try
            {
                stage ??= createStage(block.Channel, Emit);
                stage.Push(block);
            }
            catch (Exception e) when (!isInSubscriber)
            {
                observer.OnError(e);
            }
        }

        public void OnError(Exception error) => observer.OnError(error);

        public void OnCompleted()
        {
            try
            {
                stage?.Complete();
            }
            catch (Exception e) when (!isInSubscriber)
            {
                observer.OnError(e);
                return;
            }

            observer.OnCompleted();
        }

        private void Emit(T result)
        {
            isInSubscriber = true;
            observer.OnNext(result);
            isInSubscriber = false;
        }
    }
}
