using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Forests;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Networks;
using Biosignal.Learning.Radial;

namespace Biosignal.Learning.Tests;

/// <summary>Synthetic datasets with known solutions, and one learner of each kind.</summary>
internal static class LearningTestData
{
    public static readonly Dictionary<string, ILearner> Learners = new()
    {
        ["network"] = new NetworkLearner { HiddenLayerSizes = [32, 16] },
        ["sigmoid network with momentum"] = new NetworkLearner
        {
            HiddenLayerSizes = [8, 8],
            Activation = Activation.Sigmoid,
            Optimizer = Numerics.Optimizer.Momentum,
            LearningRate = 0.5,
            MinSteps = 3000,
        },
        ["glvq"] = new LvqLearner(LvqVariant.Glvq) { PrototypeCount = 8, MinSteps = 200 },
        ["grlvq"] = new LvqLearner(LvqVariant.Grlvq) { PrototypeCount = 8, MinSteps = 200 },
        ["gmlvq"] = new LvqLearner(LvqVariant.Gmlvq) { PrototypeCount = 8, MinSteps = 200 },
        ["svm"] = new SvmLearner(),
        ["elm"] = new ElmLearner { HiddenUnitCount = 30 },
        ["forest"] = new RandomForestLearner { TreeCount = 20 },
        ["ensemble"] = new EnsembleLearner([
            new NetworkLearner(),
            new LvqLearner(LvqVariant.Glvq) { PrototypeCount = 8, MinSteps = 200 },
        ]),
    };

    public static TheoryData<string> LearnerNames => [.. Learners.Keys];

    /// <summary>Creates a dataset with round-robin class labels and ten consecutive rows per group.</summary>
    public static Dataset CreateDataset(
        int rowCount,
        int classCount,
        int seed,
        Func<int, Func<float>, float[]> createRow)
    {
        var random = new Random(seed);
        float SampleGaussian() => (float)SyntheticEcg.NextGaussian(random);
        float[][] rows = [.. Enumerable.Range(0, rowCount).Select(i => createRow(i % classCount, SampleGaussian))];
        var data = new Dataset(
            [.. rows[0].Select((_, i) => $"f{i}")],
            [.. Enumerable.Range(0, classCount).Select(label => $"c{label}")]);
        for (int i = 0; i < rowCount; i++)
            data.Add(rows[i], new Example(i % classCount, i / 10));
        return data;
    }

    /// <summary>
    /// Creates four clusters in an XOR layout, which is not linearly separable. The two features have very different
    /// scales.
    /// </summary>
    public static Dataset CreateXorDataset(int rowCount, int seed) => CreateDataset(rowCount, 2, seed, (label, noise) =>
    {
        int sign = noise() > 0 ? 1 : -1;
        return [1000 + 100 * (sign + 0.25f * noise()), 0.01f * (sign * (2 * label - 1) + 0.25f * noise())];
    });

    public static double ComputeAccuracy(Model model, Dataset data) =>
        Enumerable
            .Range(0, data.Count)
            .Average(row => model.Predict(data.GetRow(row), new float[data.Labels.Count]) == data[row].Label ? 1.0 : 0);

    public static string SerializeModel(Model model)
    {
        using var stream = new MemoryStream();
        ModelFile.Write(model, stream);
        return System.Text.Encoding.UTF8.GetString(stream.ToArray());
    }

    public static Model DeserializeModel(string json) =>
        ModelFile.Read(new MemoryStream(System.Text.Encoding.UTF8.GetBytes(json)), "m.json");
}
