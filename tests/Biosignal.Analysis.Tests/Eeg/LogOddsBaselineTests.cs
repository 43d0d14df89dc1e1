using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Eeg.Seizures;

namespace Biosignal.Analysis.Tests.Eeg;

public class LogOddsBaselineTests
{
    private const double TypicalLogOdds = -3;

    [Theory]
    [InlineData(TypicalLogOdds, 0)]
    [InlineData(-1, -1.8)]
    [InlineData(-3.5, 0.45)]
    public void Correction_ConstantLogOdds_CompensatesMostOfDeviation(double logOdds, double expectedCorrection) =>
        Assert.Equal(expectedCorrection, CreateBaseline(600, logOdds).Correction, 0.05);

    [Theory]
    [InlineData(-30, 0.75)]
    [InlineData(30, -2.7)]
    public void Correction_ExtremeLogOdds_IsBounded(double logOdds, double expectedCorrection) =>
        Assert.Equal(expectedCorrection, CreateBaseline(6000, logOdds).Correction, 0.05);

    [Fact]
    public void Correction_NewestWindows_AreExcluded()
    {
        Assert.Equal(0, CreateBaseline(6, 2).Correction, 1e-9);
        Assert.InRange(CreateBaseline(7, 2).Correction, -1, -0.1);
    }

    [Theory]
    [InlineData(1, 7)]
    [InlineData(2, 4)]
    public void AddWindow_HigherWeight_DetectsSeizureSooner(double weight, int windowCount)
    {
        var persistence = default(SeizurePersistence);
        int second = 0;

        while (!persistence.InSeizure && second < 60)
            persistence.AddWindow(0.8, ++second, weight);

        Assert.Equal(windowCount, second);
    }

    private static LogOddsBaseline CreateBaseline(int windowCount, double logOdds)
    {
        var baseline = new LogOddsBaseline(TypicalLogOdds);
        for (int window = 0; window < windowCount; window++)
            baseline.Add(logOdds);
        return baseline;
    }
}
