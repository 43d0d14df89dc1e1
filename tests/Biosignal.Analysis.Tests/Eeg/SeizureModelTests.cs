using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Eeg.Seizures;
using Biosignal.Analysis.Features;

namespace Biosignal.Analysis.Tests.Eeg;

public class SeizureModelTests
{
    [Fact]
    public void FromModel_NoParameters_DisablesEachStep()
    {
        var model =
            ModelSet.Shipped.For(SeizureDetector.Task)!.WithMetadata(parameters: new Dictionary<string, float[]>());

        var parameters = SeizureParameters.FromModel(model);

        Assert.Equal(
            (0, 0, 1),
            (parameters.SingleChannelLogOdds, parameters.CorrectionWeight, parameters.WindowWeight));
        Assert.Equal(0, LogOdds.ToProbability(parameters.MultiChannelLogOdds));
    }

    [Fact]
    public void ExtractFeatures_SupersededFeaturesNotRequested_ChangesOnlyThose()
    {
        var names = SeizureFeatures.Schema.Names;
        float[] fullRow = ExtractLastRow(computesSupersededFeatures: true);
        float[] reducedRow = ExtractLastRow(computesSupersededFeatures: false);

        Assert.Equal(SeizureFeatures.SupersededFeatureNames, names.Where((_, i) => !fullRow[i].Equals(reducedRow[i])));
    }

    private static float[] ExtractLastRow(bool computesSupersededFeatures)
    {
        var features = new SeizureFeatures(isCalibrated: true, computesSupersededFeatures);
        var random = new Random(1);
        float[] row = new float[SeizureFeatures.Schema.Names.Count];
        for (int second = 0; second < 20; second++)
        {
            float[] window = [.. Enumerable.Range(0, SeizureFeatures.WindowSamples).Select(_ => random.NextSingle())];
            var writer = new FeatureWriter(row);
            features.ExtractFeatures(window, ref writer);
        }

        return row;
    }
}
