using Biosignal.Analysis.Events;
using Biosignal.Signals;
using CsCheck;

namespace Biosignal.Monitor.Tests.Wards;

/// <summary>For any device behaviour, the bed is analysed at about real-time rate, or no-data is active.</summary>
public sealed class InvariantTests
{
    private const int BlockSamples = 125;
    private const double BlockSeconds = 0.5;
    private const int BlocksInTenSeconds = 20;

    private static readonly float[] EcgSamples = new SyntheticEcg { Seconds = 200 }.GenerateSamples();
    private static readonly float[] OtherEcgSamples = new SyntheticEcg
    {
        Seconds = 200,
        Seed = 2,
        HeartRate = _ => 90,
    }.GenerateSamples();
    private static readonly Channel Temperature = new("temp", SignalKind.Other, 2, SignalUnit.Counts);

    /// <summary>
    /// The blocks that each device sends for a block index, and a substring of the expected alarm message.
    /// </summary>
    private static readonly Dictionary<string, (Func<int, SampleBlock[]> Send, string? Cause)> DeviceBehaviors = new()
    {
        ["sound"] = (blockIndex => [CreateBlock(blockIndex)], null),
        ["repeats each block"] = (blockIndex => [CreateBlock(blockIndex), CreateBlock(blockIndex)], null),
        ["sends in bursts"] = (
            blockIndex => blockIndex % 4 == 3
                ? [
                    CreateBlock(blockIndex - 3),
                    CreateBlock(blockIndex - 2),
                    CreateBlock(blockIndex - 1),
                    CreateBlock(blockIndex),
                ]
                : [],
            null),
        ["wobbles"] = (
            blockIndex =>
            [
                CreateBlock(blockIndex) with { Channel = TestWard.Ecg with { RateHz = 250 + (blockIndex % 5 * 0.3) } },
            ],
            null),
        ["wraps"] =
            (blockIndex => [CreateBlock(blockIndex) with { Index = CreateBlock(blockIndex).Index % 4096 }], null),
        ["has a restless thermometer"] =
            (blockIndex => [CreateBlock(blockIndex), new(Temperature, blockIndex % 3 * 1000, new float[1])], null),
        ["is silent"] = (_ => [], "no samples"),
        ["sends only its temperature"] =
            (blockIndex => [new(Temperature, blockIndex, new float[1])], "no samples on channel ECG"),
        ["counts microseconds"] =
            (blockIndex => [CreateBlock(blockIndex) with { Index = blockIndex * 500_000L }], "index"),
        ["counts milliseconds"] = (blockIndex => [CreateBlock(blockIndex) with { Index = blockIndex * 500L }], ""),
        ["counts blocks"] = (blockIndex => [CreateBlock(blockIndex) with { Index = blockIndex }], ""),
        ["never counts"] = (blockIndex => [CreateBlock(blockIndex) with { Index = 0 }], ""),
        ["wraps at 8 bits"] =
            (blockIndex => [CreateBlock(blockIndex) with { Index = CreateBlock(blockIndex).Index % 256 }], ""),
        ["swaps its rate"] = (
            blockIndex =>
                [CreateBlock(blockIndex) with { Channel = TestWard.Ecg with { RateHz = 250 << (blockIndex % 2) } }],
            "rate"),
        ["runs at half pace"] = (
            blockIndex =>
                blockIndex % 2 == 0 ? [CreateBlock(blockIndex / 2) with { Index = 1250 + (blockIndex / 2 * 125) }] : [],
            "only"),
        ["hangs"] =
            (blockIndex => [CreateBlock(18 + (blockIndex % 2)) with { Index = CreateBlock(blockIndex).Index }], "hung"),
        ["has a twin just behind"] = (
            blockIndex =>
            [
                CreateBlock(blockIndex),
                CreateBlock(blockIndex, OtherEcgSamples) with { Index = CreateBlock(blockIndex).Index - 250 },
            ],
            "two devices"),
        ["has a twin far ahead"] = (
            blockIndex =>
            [
                CreateBlock(blockIndex),
                CreateBlock(blockIndex, OtherEcgSamples) with { Index = CreateBlock(blockIndex).Index + 900_000 },
            ],
            "two devices"),
    };

    public static TheoryData<string> DeviceNames => [.. DeviceBehaviors.Keys];

    [Theory]
    [MemberData(nameof(DeviceNames))]
    public void NoData_DeviceBehavior_IsRaisedWithCauseWithin10SecondsOnlyForFaults(string device)
    {
        using var directory = new TempDirectory();
        using var ward = new TestWard(directory, analyse: true);
        var (send, expectedCause) = DeviceBehaviors[device];
        for (int blockIndex = 0; blockIndex < 5 * BlocksInTenSeconds; blockIndex++)
        {
            ward.SendSamples(blockIndex < BlocksInTenSeconds ? [CreateBlock(blockIndex)] : send(blockIndex));
            ward.AdvanceTime(BlockSeconds);
            if (expectedCause is not null && blockIndex >= (2 * BlocksInTenSeconds) - 1)
                Assert.Contains(expectedCause, ward.Bed.Alarms.NoData?.Alert.Message);
        }

        if (expectedCause is null)
        {
            Assert.Empty(ward.AlertTransitions);
            Assert.Single(ward.Blocks.DistinctBy(entry => entry.Stream));
            Assert.InRange(ward.Ward.GetSnapshot("a")!.Vitals!.HeartRate!.Value, 68, 76);
        }
    }

    [Fact]
    public void NoData_RandomBehaviorSequence_BedIsNeverUnanalysedWithoutAlarmFor10Seconds()
    {
        var phase = Gen.Select(Gen.OneOf(DeviceBehaviors.Keys.ToArray()), Gen.Int[1, 30]);
        phase.Array[3, 8].Sample(RunScenario, seed: "0000000000b4", iter: 40, threads: 1);
    }

    private static SampleBlock CreateBlock(int blockIndex, float[]? samples = null) =>
        new(
            TestWard.Ecg,
            blockIndex * BlockSamples,
            (samples ?? EcgSamples).AsMemory(blockIndex * BlockSamples, BlockSamples));

    /// <summary>Checks the invariant from the events only, by counting the seconds that have a heart rate.</summary>
    private static void RunScenario((string Device, int Blocks)[] phases)
    {
        using var directory = new TempDirectory();
        using var ward = new TestWard(directory, analyse: true);
        var history = new List<(int SecondsWithHeartRate, bool HasAlarm)>();
        string[] devices =
        [
            .. Enumerable.Repeat("sound", BlocksInTenSeconds),
            .. phases.SelectMany(phase => Enumerable.Repeat(phase.Device, phase.Blocks)),
            .. Enumerable.Repeat("sound", 4 * BlocksInTenSeconds),
        ];
        foreach (var (blockIndex, device) in devices.Index())
        {
            ward.SendSamples(DeviceBehaviors[device].Send(blockIndex));
            ward.AdvanceTime(BlockSeconds);
            history.Add((
                ward.Events.Count(item => item is VitalsEvent { HeartRate: not null }),
                ward.ActiveAlarms.Any(alarm => alarm.Ongoing)));
            if (history.Count > BlocksInTenSeconds && history[^(BlocksInTenSeconds + 1)..] is var window)
            {
                Assert.True(
                    window[^1].SecondsWithHeartRate - window[0].SecondsWithHeartRate >= 4
                        || window.Exists(item => item.HasAlarm),
                    $"No analysis and no alarm in the 10 s up to block {blockIndex}.");
            }
        }

        // The bed recovers automatically once the device sends valid data.
        Assert.NotNull(ward.Ward.GetSnapshot("a")!.Vitals?.HeartRate);
    }
}
