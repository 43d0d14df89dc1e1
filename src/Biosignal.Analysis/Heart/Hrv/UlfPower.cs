using Biosignal.Analysis.Events;
using Biosignal.Signals;
using Biosignal.Signals.Spectra;

namespace Biosignal.Analysis.Heart.Hrv;

/// <summary>The power below 0.003 Hz, computed from the last hour's epoch means, which resolve that band.</summary>
internal sealed class UlfPower
{
    private const int WindowEpochs = 3600 / EpochEvent.WholeSeconds;
    private const int MinValidEpochs = WindowEpochs * 4 / 5;

    private readonly float[] means = new float[WindowEpochs];
    private long epochCount;

    /// <summary>
    /// Adds the next epoch's mean (NaN if undefined) and returns the ULF power. Returns NaN during the first hour, and
    /// while more than a fifth of the means are NaN.
    /// </summary>
    public double AddEpoch(double epochMean)
    {
        Array.Copy(means, 1, means, 0, WindowEpochs - 1);
        means[^1] = (float)epochMean;
        if (++epochCount < WindowEpochs)
            return double.NaN;

        using var scratch = new ScratchBuffer(WindowEpochs + 65);
        var filledMeans = scratch.Span[..WindowEpochs];
        if (Variability.CopyValidValues(means, filledMeans).Length < MinValidEpochs)
            return double.NaN;

        float lastValidMean = filledMeans[0];
        for (int i = 0; i < WindowEpochs; i++)
            filledMeans[i] = lastValidMean = float.IsNaN(means[i]) ? lastValidMean : means[i];
        return Spectrum
            .EstimateWelch(
                filledMeans,
                1.0 / EpochEvent.WholeSeconds,
                WindowEpochs,
                WindowEpochs,
                scratch.Span[WindowEpochs..])
            .ComputeBandPower(0, BandPowers.VlfMinHz);
    }
}
