using Biosignal.Learning;

namespace Biosignal.Analysis.Eeg.Seizures;

/// <summary>The parameters of a seizure model file.</summary>
/// <param name="SingleChannelLogOdds">The log-odds offset for a single channel.</param>
/// <param name="MultiChannelLogOdds">The log-odds offset when channels agree.</param>
/// <param name="TypicalLogOdds">See <see cref="LogOddsBaseline"/>.</param>
/// <param name="WindowWeight">The value of <see cref="SeizureWindow.Weight"/>.</param>
internal sealed record SeizureParameters(
    float SingleChannelLogOdds,
    float MultiChannelLogOdds,
    float TypicalLogOdds,
    float WindowWeight)
{
    private const string SingleChannelKey = "aloneLogOdds";
    private const string MultiChannelKey = "agreedLogOdds";
    private const string TypicalKey = "typicalLogOdds";
    private const string WeightKey = "windowWeight";

    /// <summary>The factor applied to <see cref="LogOddsBaseline.Correction"/>.</summary>
    public float CorrectionWeight { get; private init; } = 1;

    /// <summary>Reads the parameters. Each that the file lacks gets the value that disables its step.</summary>
    public static SeizureParameters FromModel(Model? model)
    {
        float? Read(string key) => model?.GetParameter(key) is [float value] ? value : null;

        return new(
            Read(SingleChannelKey) ?? 0,
            Read(MultiChannelKey) ?? float.NegativeInfinity,
            Read(TypicalKey) ?? 0,
            Read(WeightKey) ?? 1)
        {
            CorrectionWeight = Read(TypicalKey) is null ? 0 : 1,
        };
    }

    public Dictionary<string, float[]> ToDictionary() => new()
    {
        [SingleChannelKey] = [SingleChannelLogOdds],
        [MultiChannelKey] = [MultiChannelLogOdds],
        [TypicalKey] = [TypicalLogOdds],
        [WeightKey] = [WindowWeight],
    };
}
