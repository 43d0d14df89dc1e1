using System.Numerics;

namespace Biosignal.Signals.Filters;

/// <summary>The coefficients of one second-order section, designed by the bilinear transform.</summary>
public readonly record struct Biquad(double B0, double B1, double B2, double A1, double A2)
{
    internal const double ButterworthQ = 0.7071067811865476;

    /// <summary>Designs a low-pass section with its cutoff at <paramref name="cutoffHz"/>.</summary>
    public static Biquad DesignLowPass(double cutoffHz, double rateHz, double q = ButterworthQ)
    {
        var (cos, alpha) = PrewarpFrequency(cutoffHz, rateHz, q);
        return CreateNormalised((1 - cos) / 2, 1 - cos, (1 - cos) / 2, cos, alpha);
    }

    /// <summary>Designs a high-pass section with its cutoff at <paramref name="cutoffHz"/>.</summary>
    public static Biquad DesignHighPass(double cutoffHz, double rateHz, double q = ButterworthQ)
    {
        var (cos, alpha) = PrewarpFrequency(cutoffHz, rateHz, q);
        return CreateNormalised((1 + cos) / 2, -(1 + cos), (1 + cos) / 2, cos, alpha);
    }

    /// <summary>Designs a notch at <paramref name="centreHz"/> with quality factor <paramref name="q"/>.</summary>
    public static Biquad DesignNotch(double centreHz, double rateHz, double q)
    {
        var (cos, alpha) = PrewarpFrequency(centreHz, rateHz, q);
        return CreateNormalised(1, -2 * cos, 1, cos, alpha);
    }

    /// <summary>Returns the complex gain at <paramref name="frequencyHz"/>.</summary>
    public Complex ComputeFrequencyResponse(double frequencyHz, double rateHz)
    {
        var z = Complex.FromPolarCoordinates(1, -2 * Math.PI * frequencyHz / rateHz);
        return (B0 + (B1 * z) + (B2 * z * z)) / (1 + (A1 * z) + (A2 * z * z));
    }

    private static (double Cos, double Alpha) PrewarpFrequency(double frequencyHz, double rateHz, double q)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(frequencyHz);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(frequencyHz, rateHz / 2);
        var (sin, cos) = Math.SinCos(2 * Math.PI * frequencyHz / rateHz);
        return (cos, sin / (2 * q));
    }

    private static Biquad CreateNormalised(double b0, double b1, double b2, double cos, double alpha) =>
        new(b0 / (1 + alpha), b1 / (1 + alpha), b2 / (1 + alpha), -2 * cos / (1 + alpha), (1 - alpha) / (1 + alpha));
}
