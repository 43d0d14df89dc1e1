using System.Numerics;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>Computes the sleep and apnea models' inputs for each epoch of one stream.</summary>
internal sealed class SleepFeatures(BranchContext context)
{
    // Two minutes fill the window of the respiratory spectrum. They may be anywhere in the last four minutes, so that
    // one noisy epoch does not restart the warm-up.
    private const int MinHistoryEpochs = 4;

    private readonly RrSeriesFeatures rrFeatures = new();
    private readonly NightContext rrContext = new(RrSeriesFeatures.Names.Length);
    private readonly NightContext waveformContext = new(SleepInputs.WaveformFeatureNames.Length);
    private int[]? columns;

    // One bit for each of the last eight epochs, set if its features were computed.
    private byte validEpochMask;

    /// <summary>True if enough recent epochs were valid for the latest epoch to be classified.</summary>
    public bool HasHistory => BitOperations.PopCount(validEpochMask) >= MinHistoryEpochs;

    public void OnBeat(in Beat beat, bool isNormal) => rrFeatures.OnBeat(beat, isNormal);

    /// <summary>
    /// Fills <paramref name="inputs"/> in <see cref="SleepInputs.Schema"/> layout; must be called for every epoch, in
    /// order. Returns false if the epoch is unusable, is not in sinus rhythm, or has too few NN intervals.
    /// </summary>
    public bool TryExtractFeatures(in EpochSpan epoch, FeatureVector features, Span<double> inputs)
    {
        using var scratch = new ScratchBuffer(inputs.Length + RrSeriesFeatures.Names.Length);
        var measures = scratch.Span[..RrSeriesFeatures.Names.Length];
        var row = scratch.Span[measures.Length..];
        bool isValid = rrFeatures.TryExtractFeatures(epoch, measures, row[^RrSeriesTrace.Length..]);
        validEpochMask = (byte)((validEpochMask << 1) | (isValid ? 1 : 0));
        columns ??= Array.ConvertAll(SleepInputs.EpochFeatureNames, features.Schema.IndexOf);
        for (int i = 0; i < columns.Length; i++)
            row[i] = isValid && columns[i] >= 0 ? (float)features.RawValues[columns[i]] : float.NaN;

        // These features scale with the lead's gain, so only ratios to the subject's baseline generalise across nights.
        Span<float> logarithms = stackalloc float[SleepInputs.WaveformFeatureNames.Length];
        for (int i = 0; i < logarithms.Length; i++)
            logarithms[i] = MathF.Log(row[columns.Length - logarithms.Length + i]);
        rrContext.AddEpoch(measures, row[columns.Length..]);
        waveformContext.AddEpoch(
            logarithms,
            row[(columns.Length + (measures.Length * NightContext.DerivedFeatureNames.Length))..]);
        if (!isValid)
            return false;

        context.Tap?.Invoke(SleepInputs.SleepTask, epoch.StartSeconds, row);
        for (int i = 0; i < row.Length; i++)
            inputs[i] = row[i];
        return true;
    }
}
