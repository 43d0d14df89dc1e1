using System.Numerics;
using Biosignal.Learning.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Networks;

/// <summary>A 1-D convolution layer. The input is in chronological order, with interleaved channels.</summary>
/// <param name="Map">The kernel, which maps <paramref name="KernelSize"/> input time steps to one output step.</param>
/// <param name="KernelSize">The kernel size, in time steps.</param>
/// <param name="Stride">The stride, in time steps.</param>
/// <param name="OutputStepCount">The number of output time steps.</param>
internal sealed record ConvolutionLayer(LinearMap Map, int KernelSize, int Stride, int OutputStepCount)
{
    /// <summary>The stride, in array elements.</summary>
    public int HopLength { get; } = Stride * Map.InputCount / KernelSize;

    /// <summary>
    /// The number of input values read; the oldest are skipped if the series does not fit the stride.
    /// </summary>
    public int InputLength => ((OutputStepCount - 1) * HopLength) + Map.InputCount;

    public int OutputLength => OutputStepCount * Map.OutputCount;

    /// <summary>The required output buffer length, including the padding written after the outputs.</summary>
    public int OutputCapacity => MatrixKernels.GetPaddedLength(OutputLength + Map.Stride);

    public static int GetOutputStepCount(int inputStepCount, int kernelSize, int stride) =>
        ((inputStepCount - kernelSize) / stride) + 1;

    public void Apply(ReadOnlySpan<float> series, Span<float> outputs, bool applyRelu)
    {
        series = series[^InputLength..];
        for (int step = 0; step < OutputStepCount; step++)
            Map.Apply(series[(step * HopLength)..], outputs[(step * Map.OutputCount)..]);
        if (!applyRelu)
            return;

        foreach (ref var value in MatrixKernels.AsVectors(outputs[..OutputCapacity]))
            value = Simd.Max(value, Vector<float>.Zero);
    }
}
