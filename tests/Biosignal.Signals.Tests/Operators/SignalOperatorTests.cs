using System.Reactive.Linq;
using Biosignal.Signals.Operators;

namespace Biosignal.Signals.Tests.Operators;

public class SignalOperatorTests
{
    private static readonly Channel EcgChannel = new("II", SignalKind.Ecg, 500, SignalUnit.Millivolts);

    private static readonly Dictionary<string, Func<IObservable<SampleBlock>, IObservable<SampleBlock>>> Operators =
        new()
        {
            ["high-pass"] = blocks => blocks.HighPass(1),
            ["low-pass"] = blocks => blocks.LowPass(30),
            ["notch"] = blocks => blocks.Notch(50),
            ["down"] = blocks => blocks.Resample(128),
            ["up"] = blocks => blocks.Resample(777.7),
        };

    public static TheoryData<string> OperatorNames => [.. Operators.Keys];

    [Theory]
    [MemberData(nameof(OperatorNames))]
    public void Operator_AnyKind_SatisfiesOperatorContract(string operatorName) => OperatorContract.Verify(
        Operators[operatorName],
        SyntheticEcg.SliceIntoBlocks(EcgChannel, CreateSine(7), 100),
        block => $"{block.Index}: {string.Join(' ', block.Samples.ToArray())}");

    [Theory]
    [InlineData("high-pass", 0.1, 0.01)]
    [InlineData("high-pass", 1, 0.707)]
    [InlineData("high-pass", 20, 1)]
    [InlineData("low-pass", 2, 1)]
    [InlineData("low-pass", 30, 0.707)]
    [InlineData("notch", 50, 0)]
    [InlineData("notch", 10, 1)]
    [InlineData("down", 100, 0)]
    public void Operator_SineInput_HasDesignedGain(string operatorName, double hz, double expectedGain)
    {
        var steadyStateSamples = ApplyOperator(
            operatorName,
            SyntheticEcg.SliceIntoBlocks(EcgChannel, CreateSine(hz))).Where(sample => sample.Seconds is >= 10 and < 20);
        Assert.Equal(
            expectedGain,
            Math.Sqrt(2 * steadyStateSamples.Average(sample => sample.Value * sample.Value)),
            0.01);
    }

    [Theory]
    [InlineData("down")]
    [InlineData("up")]
    public void Resample_AcrossGap_PreservesTimingAndDcLevel(string operatorName)
    {
        float[] samples = [.. CreateSine(3).Select(value => value + 500)];
        var output = ApplyOperator(
            operatorName,
            SyntheticEcg.SliceIntoBlocks(EcgChannel, samples, 333).Where(block => block.Index != 3330));
        Assert.DoesNotContain(output, sample => sample.Seconds is >= 6.66 and < 7.326);
        Assert.InRange(output[^1].Seconds, 20.99, 21);
        Assert.All(output, sample => Assert.Equal(500 + Math.Sin(6 * Math.PI * sample.Seconds), sample.Value, 0.03));
    }

    [Theory]
    [MemberData(nameof(OperatorNames))]
    public void Operator_AnyBlockSize_ProducesSameOutputAndPreservesMissingSamples(string operatorName)
    {
        float[] samples = CreateSine(7);
        samples.AsSpan(2001, 250).Fill(float.NaN);
        var singleBlockOutput = ApplyOperator(operatorName, [new SampleBlock(EcgChannel, 0, samples)]);
        Assert.All(
            singleBlockOutput,
            sample => Assert.Equal(sample.Seconds is >= 4.002 and < 4.502, float.IsNaN(sample.Value)));
        Assert.All(
            [1, 7, 250],
            length => Assert.Equal(
                singleBlockOutput,
                ApplyOperator(operatorName, SyntheticEcg.SliceIntoBlocks(EcgChannel, samples, length))));
    }

    [Theory]
    [MemberData(nameof(OperatorNames))]
    public void Operator_MultipleChannels_ProcessesIndependentlyAndPassesRrThrough(string operatorName)
    {
        var rrBlock = new SampleBlock(
            new Channel("RR", SignalKind.Rr, 100, SignalUnit.Counts),
            0,
            new float[] { 0, 1.5f });
        var interleavedBlocks = SyntheticEcg.SliceIntoBlocks(EcgChannel, CreateSine(7))
            .Zip(
                SyntheticEcg.SliceIntoBlocks(EcgChannel with { Name = "V1" }, CreateSine(13)),
                (first, second) => new[] { second, first })
            .SelectMany(pair => pair);
        Assert.Equal(
            ApplyOperator(operatorName, SyntheticEcg.SliceIntoBlocks(EcgChannel, CreateSine(7))),
            ApplyOperator(operatorName, interleavedBlocks));
        Assert.Equal([rrBlock], Operators[operatorName](Observable.Return(rrBlock)).ToEnumerable());
    }

    [Fact]
    public void LowPass_CutoffAtNyquist_ThrowsWithChannelName()
    {
        var filtered = SyntheticEcg.SliceIntoBlocks(EcgChannel, CreateSine(1)).ToObservable().LowPass(250);
        Assert.Contains(
            "'II' is at 500 Hz",
            Assert.Throws<InputException>(() => filtered.Wait()).Message,
            StringComparison.Ordinal);
    }

    private static float[] CreateSine(double hz) =>
        [.. Enumerable.Range(0, 21 * 500).Select(i => (float)Math.Sin(2 * Math.PI * hz * i / 500))];

    private static List<(double Seconds, float Value)> ApplyOperator(
        string operatorName,
        IEnumerable<SampleBlock> blocks) =>
        [
            .. Operators[operatorName]
                (blocks.ToObservable())
                .Where(block => block.Channel.Name == EcgChannel.Name)
                .SelectMany(block =>
                    block.Samples.ToArray().Select((value, i) => ((block.Index + i) / block.Channel.RateHz, value)))
                .ToEnumerable(),
        ];
}
