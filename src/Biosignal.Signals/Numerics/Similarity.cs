namespace Biosignal.Signals.Numerics;

/// <summary>The energies and inner product of two short signal segments.</summary>
public readonly record struct Similarity(float SignalEnergy, float ReferenceEnergy, float InnerProduct)
{
    /// <summary>Keeps ratios finite on a flat line. Negligible relative to any real signal in any unit.</summary>
    public const float Epsilon = 1e-12f;

    /// <summary>The correlation coefficient, from −1 to 1.</summary>
    public float Correlation =>
        Simd.Clamp(InnerProduct / (MathF.Sqrt(SignalEnergy) * MathF.Sqrt(ReferenceEnergy) + Epsilon), -1, 1);

    /// <summary>
    /// The concordance coefficient. Unlike correlation, it is 1 only if the amplitudes are also equal.
    /// </summary>
    public float Concordance => 2 * InnerProduct / (SignalEnergy + ReferenceEnergy + Epsilon);

    /// <summary>The energy of the difference.</summary>
    public float ResidualEnergy => Simd.Max(0, SignalEnergy + ReferenceEnergy - (2 * InnerProduct));
}
