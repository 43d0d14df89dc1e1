using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using Biosignal.Signals.Numerics;

namespace Biosignal.Benchmarks;

/// <summary>Compares the kernels with <see cref="TensorPrimitives"/>, at the length of a QRS template.</summary>
public class Kernels
{
    private readonly float[] first = [.. Enumerable.Range(0, 48).Select(index => MathF.Sin(index))];
    private readonly float[] second = [.. Enumerable.Range(0, 48).Select(index => MathF.Cos(index))];

    [Benchmark]
    public double Sum() => Reductions.Sum(first);

    [Benchmark]
    public float SumWithLibrary() => TensorPrimitives.Sum(first);

    [Benchmark]
    public float Dot() => TemplateKernels.Dot(first, second);

    [Benchmark]
    public float DotWithLibrary() => TensorPrimitives.Dot(first, second);

    [Benchmark]
    public float PeakToPeak() => Reductions.ComputePeakToPeak(first);

    [Benchmark]
    public float PeakToPeakWithLibrary() => TensorPrimitives.Max(first) - TensorPrimitives.Min(first);

    // Used for class scores, of which there are two to seven.
    [Benchmark]
    public int ArgMax() => Reductions.ArgMax(first.AsSpan(0, 4));

    [Benchmark]
    public int ArgMaxWithLibrary() => TensorPrimitives.IndexOfMax(first.AsSpan(0, 4));
}
