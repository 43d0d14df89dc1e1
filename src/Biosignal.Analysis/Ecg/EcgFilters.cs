using System.Numerics;
using Biosignal.Signals.Filters;

namespace Biosignal.Analysis.Ecg;

/// <summary>Designs the ECG monitoring-band filters for a device's sample rate.</summary>
internal static class EcgFilters
{
    public const double HighPassCutoffHz = 0.5;
    private const double LowPassCutoffHz = 40;

    // Wide enough for 1 % mains frequency drift, and for the ringing to decay within 0.1 s.
    private const double NotchQ = 8;

    // The standard deviation of a Gaussian with the curvature of a typical R wave.
    private const double RWaveSigmaSeconds = 0.011;

    // Below this rate mains interference aliases into the QRS band, so only a configured mains frequency is notched.
    private const double MinRateForBothNotchesHz = 100;

    public static Biquad[] DesignSections(double rateHz, int? mainsHz)
    {
        List<Biquad> sections =
            [Biquad.DesignHighPass(HighPassCutoffHz, rateHz), Biquad.DesignLowPass(GetLowPassCutoffHz(rateHz), rateHz)];
        foreach (int notchHz in mainsHz is { } configuredHz ? (int[])[configuredHz]
            : rateHz < MinRateForBothNotchesHz ? []
            : [50, 60])
        {
            // At a sample rate below twice the mains frequency, the interference is aliased. At Nyquist the low-pass
            // filter already has a zero.
            double aliasHz = Math.Min(notchHz, Math.Abs(rateHz - notchHz));
            if (aliasHz > HighPassCutoffHz && aliasHz < 0.49 * rateHz)
                sections.Add(Biquad.DesignNotch(aliasHz, rateHz, NotchQ));
        }

        return [.. sections];
    }

    /// <summary>
    /// Returns the filters' delay of an R peak: the phase delay, weighted by each frequency's contribution to the
    /// peak's curvature.
    /// </summary>
    public static double ComputePeakDelaySeconds(Biquad[] sections, double rateHz)
    {
        double weightedDelaySum = 0, weightSum = 0;
        for (double hz = 1; hz < GetLowPassCutoffHz(rateHz); hz++)
        {
            double omega = 2 * Math.PI * hz;
            double weight = omega * omega * Math.Exp(-0.5 * Math.Pow(omega * RWaveSigmaSeconds, 2));
            double phase = 0;
            foreach (var section in sections)
            {
                Complex response = section.ComputeFrequencyResponse(hz, rateHz);
                weight *= response.Magnitude;
                phase += response.Phase;
            }

            weightedDelaySum -= weight * phase / omega;
            weightSum += weight;
        }

        return weightedDelaySum / weightSum;
    }

    private static double GetLowPassCutoffHz(double rateHz) => Math.Min(LowPassCutoffHz, 0.4 * rateHz);
}
