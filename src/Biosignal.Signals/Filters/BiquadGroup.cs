using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Filters;

/// <summary>
/// Applies up to four biquads in series to blocks of eight samples. Per-sample IIR filtering has a serial dependency on
/// the previous output. In block state-space form, eight outputs and the next state are one small matrix product of
/// eight inputs and the current state, without that dependency.
/// </summary>
internal sealed class BiquadGroup
{
    public const int MaxSections = 4;

    private const int LaneCount = 8;
    private const int RowLength = 2 * LaneCount;

    // With a constant input the state would decay to denormal values, which are many times slower to process.
    private const float DenormalGuard = 1e-18f;

    private readonly ArraySegment<float> matrix;
    private readonly double dcGain = 1;

    // The inputs of the current block, and the state before that block.
    private Vector256<float> inputs;
    private Vector256<float> state;
    private int bufferedCount;

    // The DC offset is handled separately, to preserve single precision for the signal.
    private float inputOffset;
    private float outputOffset;

    public BiquadGroup(Biquad[] sections)
    {
        foreach (var section in sections)
            dcGain *= (section.B0 + section.B1 + section.B2) / (1 + section.A1 + section.A2);
        matrix = BuildStateSpaceMatrix(sections);
    }

    /// <summary>Sets the steady state for the constant input <paramref name="level"/> and returns its output.</summary>
    public double InitializeSteadyState(double level)
    {
        inputs = default;
        state = default;
        bufferedCount = 0;
        inputOffset = (float)level;
        outputOffset = (float)(level * dcGain);
        return outputOffset;
    }

    public void Process(ReadOnlySpan<float> input, Span<float> output)
    {
        output = output[..input.Length];
        int processedCount = bufferedCount > 0 ? ProcessPartialBlock(input, output) : 0;
        ref float weights = ref matrix.Array![matrix.Offset];
        var currentState = state;
        for (; processedCount + LaneCount <= input.Length; processedCount += LaneCount)
        {
            var block =
                Vector256.LoadUnsafe(in input[processedCount]) - Vector256.Create(inputOffset)
                + Vector256.Create(DenormalGuard);
            var outputs = MultiplyStateSpace(ref weights, block, ref currentState);
            (outputs + Vector256.Create(outputOffset)).StoreUnsafe(ref output[processedCount]);
        }

        state = currentState;
        if (processedCount < input.Length)
            ProcessPartialBlock(input[processedCount..], output[processedCount..]);
    }

    // The filter is causal, so a partial block produces the same outputs as the complete block.
    private int ProcessPartialBlock(ReadOnlySpan<float> input, Span<float> output)
    {
        int count = Math.Min(input.Length, LaneCount - bufferedCount);
        var block = inputs;
        for (int i = 0; i < count; i++)
        {
            block = Vector256.ConditionalSelect(
                Vector256.Equals(Vector256<int>.Indices, Vector256.Create(bufferedCount + i)).AsSingle(),
                Vector256.Create(input[i] - inputOffset + DenormalGuard),
                block);
        }

        inputs = block;
        var nextState = state;
        var outputs =
            MultiplyStateSpace(ref matrix.Array![matrix.Offset], block, ref nextState) + Vector256.Create(outputOffset);
        ref float lanes = ref Unsafe.As<Vector256<float>, float>(ref outputs);
        for (int i = 0; i < count; i++)
            output[i] = Unsafe.Add(ref lanes, bufferedCount + i);
        bufferedCount = (bufferedCount + count) % LaneCount;
        if (bufferedCount == 0)
            state = nextState;
        return count;
    }

    // The state terms are added last, because only they depend on the previous block.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> MultiplyStateSpace(
        ref float weights,
        Vector256<float> block,
        ref Vector256<float> state)
    {
        SumFourTerms(ref weights, 0, block, out var outputA, out var stateA);
        SumFourTerms(ref weights, 4, Simd.SwapHalves(block), out var outputB, out var stateB);
        SumFourTerms(ref weights, 8, state, out var outputC, out var stateC);
        SumFourTerms(ref weights, 12, Simd.SwapHalves(state), out var outputD, out var stateD);
        state = stateA + stateB + stateC + stateD;
        return outputA + outputB + outputC + outputD;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SumFourTerms(
        ref float weights,
        int firstRow,
        Vector256<float> w,
        out Vector256<float> output,
        out Vector256<float> state)
    {
        ref var rows = ref Unsafe.As<float, Vector256<float>>(ref Unsafe.Add(ref weights, firstRow * RowLength));
        var x = Simd.SwapAdjacentLanes(w);
        var y = Simd.SwapPairs(w);
        var z = Simd.SwapPairs(x);
        output =
            Simd.MultiplyAdd(x, Unsafe.Add(ref rows, 2), w * rows)
            + Simd.MultiplyAdd(z, Unsafe.Add(ref rows, 6), y * Unsafe.Add(ref rows, 4));
        state =
            Simd.MultiplyAdd(x, Unsafe.Add(ref rows, 3), w * Unsafe.Add(ref rows, 1))
            + Simd.MultiplyAdd(z, Unsafe.Add(ref rows, 7), y * Unsafe.Add(ref rows, 5));
    }

    // The terms are the eight inputs followed by the eight states. Lane i of row r weights term r xor i, so that lane
    // swaps align the terms with their weights. Each row contains the output weights, then the next-state weights.
    private static ArraySegment<float> BuildStateSpaceMatrix(Biquad[] sections)
    {
        var matrix = Simd.AllocateAligned(2 * LaneCount * RowLength);
        for (int term = 0; term < 2 * LaneCount; term++)
        {
            var (outputs, nextState) = ComputeUnitResponse(term, sections);
            for (int lane = 0; lane < LaneCount; lane++)
            {
                matrix[((term ^ lane) * RowLength) + lane] = outputs[lane];
                matrix[((term ^ lane) * RowLength) + LaneCount + lane] = nextState[lane];
            }
        }

        return matrix;
    }

    // Runs the transposed direct form on one block, with a single unit input or state. A section's second state is
    // stored as the sum of both states: at a low cutoff they nearly cancel, which would lose precision in float.
    private static (float[] Outputs, float[] NextState) ComputeUnitResponse(int term, Biquad[] sections)
    {
        double[] state = new double[LaneCount];
        if (term >= LaneCount)
            state[term - LaneCount] = 1;

        float[] outputs = new float[LaneCount];
        float[] nextState = new float[LaneCount];
        for (int n = 0; n < LaneCount; n++)
        {
            double x = n == term ? 1 : 0;
            for (int i = 0; i < sections.Length; i++)
            {
                var section = sections[i];
                double firstState = state[2 * i];
                double secondState = state[(2 * i) + 1] - firstState;
                double y = (section.B0 * x) + firstState;
                state[2 * i] = (section.B1 * x) + secondState - (section.A1 * y);
                state[(2 * i) + 1] = state[2 * i] + (section.B2 * x) - (section.A2 * y);
                x = y;
            }

            outputs[n] = (float)x;
        }

        // Negligible coefficients are flushed to zero to avoid denormal products.
        for (int i = 0; i < 2 * sections.Length; i++)
            nextState[i] = Math.Abs(state[i]) < 1e-12 ? 0 : (float)state[i];
        return (outputs, nextState);
    }
}
