using System.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Measures;

/// <summary>Time-domain measures of a segment of at least three finite samples. The time unit is one sample.</summary>
public static class Waveform
{
    /// <summary>Σ |x[i] − x[i−1]|, also called curve length.</summary>
    public static double ComputeLineLength(ReadOnlySpan<float> x) => Reductions.SumAbsoluteDifferences(x[1..], x);

    /// <summary>Teager's Σ x[i−1]² − x[i]·x[i−2].</summary>
    public static double ComputeNonlinearEnergy(ReadOnlySpan<float> x) =>
        Reductions.Dot(x[1..^1], x[1..]) - Reductions.Dot(x[2..], x);

    /// <summary>
    /// Returns the Hjorth parameters: activity, var x; mobility, √(var x′ / var x) in radians per sample; and
    /// complexity, the mobility of x′ divided by that of x.
    /// </summary>
    public static (double Activity, double Mobility, double Complexity) ComputeHjorthParameters(ReadOnlySpan<float> x)
    {
        using var scratch = new ScratchBuffer(x.Length - 1);
        var differences = scratch.Span;
        ComputeDifferences(x, differences);
        double activity = Statistics.ComputeVariance(x);
        double differenceVariance = Statistics.ComputeVariance(differences);
        ComputeDifferences(differences, differences);
        double mobility = Math.Sqrt(differenceVariance / activity);
        return (
            activity,
            mobility,
            Math.Sqrt(Statistics.ComputeVariance(differences[..^1]) / differenceVariance) / mobility);
    }

    /// <summary>Writes x[i+1] − x[i]; <paramref name="differences"/> may alias <paramref name="x"/>.</summary>
    public static void ComputeDifferences(ReadOnlySpan<float> x, Span<float> differences)
    {
        int i = 0;
        for (; i < x.Length - Vector<float>.Count; i += Vector<float>.Count)
            (x.Load(i + 1) - x.Load(i)).Store(differences, i);
        for (; i < x.Length - 1; i++)
            differences[i] = x[i + 1] - x[i];
    }
}
