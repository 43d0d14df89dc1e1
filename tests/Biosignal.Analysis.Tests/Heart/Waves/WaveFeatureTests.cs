using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Heart.Waves;

public class WaveFeatureTests
{
    private static readonly SyntheticEcg Ecg = new() { Seconds = 62, HeartRate = _ => 60, BreathingDepth = 0.01 };

    [Fact]
    public void Intervals_SyntheticWaves_MatchGeneratorParameters()
    {
        // P, Q and T are Gaussians at -180, -30 and 280 ms with standard deviations of 24, 7 and 50 ms. Each is
        // detectable to about two standard deviations.
        var features = GetFeatures(Ecg.Channel, Ecg.GenerateSamples());
        Assert.Equal(228 - 44, features["prMs"]!.Value, 20.0);
        Assert.Equal(380 + 44, features["qtMs"]!.Value, 25.0);
        Assert.Equal(features["qtMs"]!.Value, features["qtcMs"]!.Value, 5.0);
    }

    [Fact]
    public void Qtc_HigherRate_UsesCubeRootCorrection()
    {
        var features = GetFeatures(Ecg.Channel, (Ecg with { HeartRate = _ => 90 }).GenerateSamples());
        Assert.Equal(Math.Cbrt(1.5), features["qtcMs"]!.Value / features["qtMs"]!.Value, 0.01);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.3)]
    [InlineData(-0.2)]
    public void StLevel_BaselineFilterAndWander_IsUndistorted(double stMv)
    {
        float[] samples = [.. Ecg.GenerateSamples().Select((mv, i) => mv + (0.3f * MathF.Sin(i / 400f)))];
        foreach (var (seconds, _) in Ecg.GenerateBeats().SkipLast(1))
        {
            for (int i = 0; i < 70; i++)
                samples[(int)(seconds * 250) + i] += (float)(stMv * Math.Min(1, Math.Min(i / 8.0, (70 - i) / 25.0)));
        }

        Assert.Equal(stMv, GetFeatures(Ecg.Channel, samples)["stMv"]!.Value, 0.025);
    }

    [Fact]
    public void WaveFeatures_NotMeasurable_AreNull()
    {
        Assert.Null(GetFeatures(Ecg.Channel with { Unit = SignalUnit.Counts }, Ecg.GenerateSamples())["stMv"]);
        Assert.Null(GetFeatures(Ecg.Channel with { HighPassHz = 0.5 }, Ecg.GenerateSamples())["stMv"]);
        Assert.NotNull(GetFeatures(Ecg.Channel with { HighPassHz = 0.05 }, Ecg.GenerateSamples())["stMv"]);
        Assert.Null(GetFeatures(Ecg.Channel, (Ecg with { PWaveMv = 0, NoiseMv = 0.03 }).GenerateSamples())["prMs"]);
        var asystoleFeatures = GetFeatures(Ecg.Channel, (Ecg with { HeartRate = _ => 0 }).GenerateSamples());
        Assert.All(["prMs", "qtMs", "qtcMs", "stMv"], name => Assert.Null(asystoleFeatures[name]));
    }

    private static IReadOnlyDictionary<string, double?> GetFeatures(Channel channel, float[] samples) =>
        Pipeline.Run([new SampleBlock(channel, 0, samples)]).OfType<EpochEvent>().ElementAt(1).Features;
}
