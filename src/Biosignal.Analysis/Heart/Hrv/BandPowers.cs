using Biosignal.Signals;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Spectra;

namespace Biosignal.Analysis.Heart.Hrv;

/// <summary>
/// The band powers of the last five minutes of a <see cref="BeatSeries"/>, in its unit squared. A band and the values
/// derived from it are NaN until the series is long enough to resolve that band.
/// </summary>
internal readonly record struct BandPowers(
    double Total,
    double Vlf,
    double Lf,
    double Hf,
    double VlfPeakHz,
    double LfPeakHz,
    double HfPeakHz,
    double Entropy)
{
    public const double VlfMinHz = 0.003;
    public const double LfMinHz = 0.04;
    public const double HfMinHz = 0.15;
    public const double HfMaxHz = 0.4;

    // About four cycles of the band's lowest frequency; for VLF, most of the standard five minutes.
    private const int MinHfSeconds = 24;
    private const int MinLfSeconds = 100;
    private const int MinVlfSeconds = 240;

    private const int SampleCount = BeatSeries.DefaultRetentionSeconds * BeatSeries.ResampleRateHz;
    private const int BinCount = 513;

    public double LfHfRatio => Lf / Hf;

    public double LfNormalised => Lf / (Lf + Hf);

    public double HfNormalised => Hf / (Lf + Hf);

    public static BandPowers Compute(BeatSeries series, double endSeconds)
    {
        const double Undefined = double.NaN;
        using var scratch = new ScratchBuffer(SampleCount + BinCount);
        var resampled = series.Resample(
            endSeconds - BeatSeries.DefaultRetentionSeconds,
            scratch.Span[..SampleCount],
            out double coveredSeconds);
        if (coveredSeconds < MinHfSeconds)
        {
            return new BandPowers(
                Undefined,
                Undefined,
                Undefined,
                Undefined,
                Undefined,
                Undefined,
                Undefined,
                Undefined);
        }

        var spectrum = Spectrum.EstimateWelch(
            resampled,
            BeatSeries.ResampleRateHz,
            resampled.Length,
            resampled.Length,
            scratch.Span[SampleCount..]);
        bool hasLf = coveredSeconds >= MinLfSeconds;
        bool hasVlf = coveredSeconds >= MinVlfSeconds;
        return new BandPowers(
            hasVlf ? spectrum.ComputeBandPower(0, HfMaxHz) : Undefined,
            hasVlf ? spectrum.ComputeBandPower(VlfMinHz, LfMinHz) : Undefined,
            hasLf ? spectrum.ComputeBandPower(LfMinHz, HfMinHz) : Undefined,
            spectrum.ComputeBandPower(HfMinHz, HfMaxHz),
            hasVlf ? spectrum.FindPeak(VlfMinHz, LfMinHz).Hz : Undefined,
            hasLf ? spectrum.FindPeak(LfMinHz, HfMinHz).Hz : Undefined,
            spectrum.FindPeak(HfMinHz, HfMaxHz).Hz,
            hasVlf ? Entropies.ComputeSpectralEntropy(spectrum.GetBand(VlfMinHz, HfMaxHz)) : Undefined);
    }
}
