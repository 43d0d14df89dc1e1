using System.Text.Json;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Analysis.Heart.Respiration;

namespace Biosignal.Analysis.Tests.Heart.Epochs;

// reference.py in this directory generates the same inputs and computes the expected values with NumPy and SciPy.
public class FeatureReferenceTests
{
    private static readonly Dictionary<string, double> Expected = JsonSerializer.Deserialize<
        Dictionary<string, double>
    >(
        File.ReadAllText(
            Repository.GetPath("tests", "Biosignal.Analysis.Tests", "Heart", "Epochs", "reference.json")))!;

    [Fact]
    public void HrvFeatures_ReferenceSeries_MatchSciPy()
    {
        var times = new List<double> { 0.5 };
        for (long i = 0; i < 4600; i++)
        {
            times.Add(
                times[^1]
                    + (
                        (
                            800
                            + (35 * Math.Sin(1.3 * i))
                            + (25 * Math.Sin(0.45 * i))
                            + (30 * Math.Sin(0.08 * i))
                            + (20 * Math.Sin(0.005 * i))
                            + (30 * GetJitter(i))) / 1000));
        }

        var epoch = Pipeline
            .Run(SyntheticRrSeries.GenerateBlocks(times, 3630))
            .OfType<EpochEvent>()
            .Single(epoch => epoch.Index == 119);

        Assert.All(HrvFeatures.FeatureNames, name => AssertNear(name, epoch.Features[name], 0.001));
    }

    [Fact]
    public void RawSignalFeatures_ReferenceSignal_MatchSciPy()
    {
        double[] values = new double[15];

        new RawSignalFeatures(CreateLead()).ComputeFeatures(new EpochSpan(0, 30, true), values);

        // These two fractal dimensions are slightly above 1, so the tolerance is relative to the excess over 1.
        Assert.All(RawSignalFeatures.FeatureNames.Zip(values), pair =>
            AssertNear(pair.First, pair.Second, 0.001, origin: pair.First is "rawKatz" or "rawPetrosian" ? 1 : 0));
    }

    [Fact]
    public void QrsArea_ReferenceSignal_MatchesFullRateMedianFilters()
    {
        var respiration = new EcgRespiration(CreateLead());
        for (int peak = 300; peak < 7500; peak += 200)
            respiration.AddBeat(peak / 256.0, hasNormalMorphology: true);
        double[] values = new double[respiration.Names.Count];

        respiration.ComputeFeatures(new EpochSpan(0, 30, true), values);

        Assert.All(respiration.Names.Zip(values).Take(6), pair => AssertNear(pair.First, pair.Second, 0.05));
    }

    [Fact]
    public void EcgRespiration_SinusoidalModulation_BandPowerIsHalfSquaredAmplitude()
    {
        var signal = new EcgSignal(new SyntheticEcg().Channel);
        var respiration = new EcgRespiration(signal);
        double[] values = new double[respiration.Names.Count];
        static double GetSineValue(double seconds, double hz, double amplitude) =>
            amplitude * Math.Sin(2 * Math.PI * hz * seconds);
        for (int beat = 0; beat < 7200; beat++)
        {
            // A one-sample impulse every 0.5 s, with this area in mV·ms.
            double t = (beat + 0.5) / 2;
            double area = 50 + GetSineValue(t, 0.001, 1) + GetSineValue(t, 0.02, 2) + GetSineValue(t, 0.1, 3)
                + GetSineValue(t, 0.25, 4);
            var samples = signal.Filtered.Append(128);
            samples.Clear();
            samples[64] = (float)(area * 256 / 1000);
            respiration.AddBeat(t, hasNormalMorphology: true);
            if (beat % 60 == 59)
                respiration.ComputeFeatures(new EpochSpan((beat - 59) / 2.0, (beat + 1) / 2.0, true), values);
        }

        var measured = respiration.Names.Zip(values).ToDictionary();
        Assert.Equal(0.5, measured["edrUlfPower"], 0.03);
        Assert.Equal(2, measured["edrVlfPower"], 0.1);
        Assert.Equal(4.5, measured["edrLfPower"], 0.05);
        Assert.Equal(8, measured["edrHfPower"], 0.05);
        Assert.Equal(14.5, measured["edrTotalPower"], 0.2);
        Assert.Equal(4.5 / 8, measured["edrLfHf"], 0.01);
        Assert.Equal(0.25, measured["edrPeakHz"], 0.002);
    }

    private static void AssertNear(string name, double? actual, double relativeTolerance, double origin = 0) =>
        Assert.True(
            Math.Abs((actual ?? double.NaN) - Expected[name]) <= relativeTolerance * Math.Abs(Expected[name] - origin),
            $"{name}: expected {Expected[name]}, found {actual}.");

    private static double GetJitter(long i) => (i * i * 7919 % 1009 / 1009.0) - 0.5;

    private static EcgSignal CreateLead()
    {
        static double GetGaussianValue(double offset, double width) => Math.Exp(-Math.Pow(offset / width, 2));
        var signal = new EcgSignal(new SyntheticEcg().Channel);
        for (int i = 0; i < 7680; i++)
        {
            int phase = (i % 200) - 100;
            double qrs = (1 + (0.1 * Math.Sin(i / 160.0)))
                * (GetGaussianValue(phase, 4) - (0.3 * GetGaussianValue(phase - 8, 3)));
            signal.Filtered.Append(1)[0] = (float)(
                qrs + (0.3 * GetGaussianValue(phase - 70, 14)) + (0.05 * Math.Sin(i / 230.0)) + 0.4
                + (0.01 * GetJitter(i)));
        }

        return signal;
    }
}
