using System.Reactive;
using System.Reactive.Linq;
using Microsoft.Reactive.Testing;

namespace Biosignal.Testing;

/// <summary>Verifies the Rx observable contract for an operator, in virtual time.</summary>
public static class OperatorContract
{
    /// <param name="applyOperator">The operator under test.</param>
    /// <param name="input">Enough input to produce results before the source terminates.</param>
    /// <param name="formatResult">
    /// Formats a result as text, because a block's samples are valid only during the call.
    /// </param>
    public static void Verify<TIn, TOut>(
        Func<IObservable<TIn>, IObservable<TOut>> applyOperator,
        IEnumerable<TIn> input,
        Func<TOut, string> formatResult)
    {
        const long EndTick = 900;
        var sourceError = new IOException("unplugged");
        var items = input.Select(item => ReactiveTest.OnNext(100, item)).ToArray();

        List<Notification<string>> RunScenario(int subscriberCount, params Recorded<Notification<TIn>>[] messages)
        {
            var scheduler = new TestScheduler();
            var source = scheduler.CreateHotObservable(messages);
            var query = applyOperator(source).Select(formatResult);
            var observers =
                Enumerable.Range(0, subscriberCount).Select(_ => scheduler.CreateObserver<string>()).ToList();
            var subscriptions = observers.ConvertAll(query.Subscribe);
            scheduler.AdvanceTo(EndTick + 1);
            subscriptions.ForEach(subscription => subscription.Dispose());
            AssertInvariant(
                source.Subscriptions.Count == subscriberCount,
                "each subscriber subscribes to the source once");
            AssertInvariant(
                source.Subscriptions.All(s => s.Unsubscribe != Subscription.Infinite),
                "disposal unsubscribes from the source");
            AssertInvariant(
                observers.All(o => o.Messages.SequenceEqual(observers[0].Messages)),
                "all subscribers receive the same notifications");
            return [.. observers[0].Messages.Select(message => message.Value)];
        }

        var completed = ReactiveTest.OnCompleted<TIn>(EndTick);
        var failed = ReactiveTest.OnError<TIn>(EndTick, sourceError);
        AssertInvariant(
            RunScenario(1, completed) is [{ Kind: NotificationKind.OnCompleted }],
            "an empty source completes");
        AssertInvariant(RunScenario(1) is [], "a source with no notifications produces none");
        AssertInvariant(
            RunScenario(1, failed) is [var onlyNotification] && onlyNotification.Exception == sourceError,
            "a source error is propagated");

        var nonTerminatingResults = RunScenario(1, items);
        AssertInvariant(
            nonTerminatingResults.Count > 0 && nonTerminatingResults.All(n => n.HasValue),
            "a non-terminating source produces only OnNext");
        AssertInvariant(
            RunScenario(1, [.. items, failed]).SequenceEqual([
                .. nonTerminatingResults,
                Notification.CreateOnError<string>(sourceError),
            ]),
            "results precede OnError");
        var completedResults = RunScenario(1, [.. items, completed]);
        AssertInvariant(
            completedResults.Take(nonTerminatingResults.Count).SequenceEqual(nonTerminatingResults)
                && completedResults[^1].Kind == NotificationKind.OnCompleted,
            "completion only appends results");
        AssertInvariant(
            RunScenario(2, [.. items, completed]).SequenceEqual(completedResults),
            "two subscribers share no state");
    }

    private static void AssertInvariant(bool condition, string invariant)
    {
        if (!condition)
            throw new InvalidOperationException($"Operator contract violated: expected that {invariant}.");
    }
}
