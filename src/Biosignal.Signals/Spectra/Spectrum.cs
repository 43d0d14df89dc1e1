using System.Numerics;
using System.Runtime.Intrinsics;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Spectra;

/// <summary>
/// A one-sided power spectral density, in squared signal units per hertz, backed by caller-owned memory.
/// </summary>
public readonly ref struct Spectrum(ReadOnlySpan<float> density, double binHz)
{
    /// <summary>The power per hertz in each bin, from 0 Hz.</summary>
    public ReadOnlySpan<float> Density { get; } = density;

    /// <summary>The bin width in hertz.</summary>
    public double BinHz => binHz;

    /// <summary>
    /// Estimates the density by Welch's method: the mean periodogram of mean-subtracted, Hann-windowed segments.
    /// </summary>
    /// <param name="samples">At least one segment of finite samples.</param>
    /// <param name="rateHz">The sample rate.</param>
    /// <param name="segmentLength">The samples per segment; each segment is zero-padded to the FFT length.</param>
    /// <param name="hopLength">The number of samples between segment starts.</param>
    /// <param name="density">Receives the estimate. Its length, a power of two plus one, sets the FFT length.</param>
    public static Spectrum EstimateWelch(
        ReadOnlySpan<float> samples,
        double rateHz,
        int segmentLength,
        int hopLength,
        Span<float> density)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(segmentLength, samples.Length);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(hopLength);
        var fft = RealFft.GetPlan(2 * (density.Length - 1));
        using var scratch = new ScratchBuffer((2 * segmentLength) + fft.BinCount);
        Span<float> window = scratch.Span[..segmentLength];
        Span<float> windowed = scratch.Span.Slice(segmentLength, segmentLength);
        Span<float> power = scratch.Span[(2 * segmentLength)..];
        FillHannWindow(window);

        int segmentCount = ((samples.Length - segmentLength) / hopLength) + 1;
        float scale = (float)(2 / (rateHz * Reductions.Dot(window, window) * segmentCount));
        density.Clear();
        for (int s = 0; s < segmentCount; s++)
        {
            DetrendAndWindow(samples.Slice(s * hopLength, segmentLength), window, windowed);
            fft.ComputePowerSpectrum(windowed, power);
            AddScaled(power, scale, density);
        }

        // The DC and Nyquist bins have no negative-frequency counterpart, so they are not doubled.
        density[0] /= 2;
        density[^1] /= 2;
        return new Spectrum(density, rateHz / fft.Length);
    }

    /// <summary>Returns the bins in [<paramref name="lowHz"/>, <paramref name="highHz"/>).</summary>
    public ReadOnlySpan<float> GetBand(double lowHz, double highHz) =>
        Density[GetCeilingBinIndex(lowHz)..GetCeilingBinIndex(highHz)];

    /// <summary>Returns the power in the bins of <see cref="GetBand"/>.</summary>
    public double ComputeBandPower(double lowHz, double highHz) => Reductions.Sum(GetBand(lowHz, highHz)) * binHz;

    /// <summary>Returns the frequency and density of the band's maximum; NaN if the band has no power.</summary>
    public (double Hz, double Density) FindPeak(double lowHz, double highHz)
    {
        var band = GetBand(lowHz, highHz);
        int peakIndex = -1;
        float peakDensity = 0;
        for (int i = 0; i < band.Length; i++)
        {
            if (band[i] > peakDensity)
            {
                peakIndex = i;
                peakDensity = band[i];
            }
        }

        return peakIndex < 0
            ? (double.NaN, double.NaN)
            : ((GetCeilingBinIndex(lowHz) + peakIndex) * binHz, peakDensity);
    }

    private static void FillHannWindow(Span<float> window)
    {
        // Chebyshev recurrence: cosine n is computed from cosines n − 4 and n − 8.
        Span<double> initialCosines = stackalloc double[8];
        double step = Math.Cos(2 * Math.PI / window.Length);
        initialCosines[0] = 1;
        initialCosines[1] = step;
        for (int i = 2; i < initialCosines.Length; i++)
            initialCosines[i] = (2 * step * initialCosines[i - 1]) - initialCosines[i - 2];

        var cosines = Vector256.LoadUnsafe(ref initialCosines[0]);
        var next = Vector256.LoadUnsafe(ref initialCosines[4]);
        var recurrenceFactor = Vector256.Create(2 * initialCosines[4]);
        int filledCount = 0;
        for (; filledCount + 4 <= window.Length; filledCount += 4)
        {
            var coefficients = Vector256.Create(0.5) - (0.5 * cosines);
            Vector128.Narrow(coefficients.GetLower(), coefficients.GetUpper()).StoreUnsafe(ref window[filledCount]);
            var following = (recurrenceFactor * next) - cosines;
            cosines = next;
            next = following;
        }

        cosines.StoreUnsafe(ref initialCosines[0]);
        for (int i = filledCount; i < window.Length; i++)
            window[i] = (float)(0.5 - (0.5 * initialCosines[i - filledCount]));
    }

    private static void DetrendAndWindow(ReadOnlySpan<float> segment, ReadOnlySpan<float> window, Span<float> windowed)
    {
        float mean = (float)Statistics.ComputeMean(segment);
        int i = 0;
        for (; i <= segment.Length - Vector<float>.Count; i += Vector<float>.Count)
            ((segment.Load(i) - new Vector<float>(mean)) * window.Load(i)).Store(windowed, i);
        for (; i < segment.Length; i++)
            windowed[i] = (segment[i] - mean) * window[i];
    }

    private static void AddScaled(ReadOnlySpan<float> power, float scale, Span<float> total)
    {
        int i = 0;
        for (; i <= power.Length - Vector<float>.Count; i += Vector<float>.Count)
            (total.Load(i) + (power.Load(i) * scale)).Store(total, i);
        for (; i < power.Length; i++)
            total[i] += power[i] * scale;
    }

    private int GetCeilingBinIndex(double hz) => (int)Math.Min(Density.Length, Math.Ceiling((hz / binHz) - 1e-9));
}
