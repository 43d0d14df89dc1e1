using Biosignal.Training.Leads;

namespace Biosignal.Training.Emergencies;

/// <summary>The event in a synthetic case. Values before <see cref="SmallEcg"/> are emergencies.</summary>
internal enum Scenario
{
    Standstill,
    NoCapture,
    Compressions,
    NoiseAlone,
    Fibrillation,
    PacedFibrillation,
    CompleteBlock,
    SlowBlock,
    SlowWithTallT,
    VentricularTachycardia,
    Torsade,
    SupraventricularTachycardia,
    SmallEcg,
    NewShape,
    SinusTachycardia,
    Paced,
    Bigeminy,
    Flutter,
    MildBlock,
    Tremor,
    Settling,
    Noisy,
    Simulator,
    RateRelatedBlock,
}

/// <summary>One synthetic case.</summary>
/// <param name="Lead">The signal and its ground-truth beats.</param>
/// <param name="Scenario">The simulated event.</param>
/// <param name="OnsetSeconds">The event's onset; 0 if it is already in progress at the start.</param>
internal sealed record SyntheticCase(AnnotatedLead Lead, Scenario Scenario, double OnsetSeconds)
{
    public bool IsEmergency => Scenario < Scenario.SmallEcg;
}
