using Biosignal.Learning.Contracts;
using Biosignal.Learning.Numerics;

namespace Biosignal.Learning.Radial;

/// <summary>A support vector machine with an RBF kernel; one-vs-rest for more than two classes.</summary>
internal sealed record SvmLearner : Learner
{
    /// <summary>A larger dataset is subsampled to this size, which keeps the kernel matrix under 150 MB.</summary>
    public const int MaxRows = 6000;

    /// <summary>C, the penalty for a margin violation.</summary>
    public double Cost { get; init; } = 1;

    /// <summary>
    /// The kernel is exp(−gamma · mean squared difference), so one value suits any number of features.
    /// </summary>
    public double Gamma { get; init; } = 1;

    public override IClassifier Fit(Dataset data, int seed)
    {
        int[] rows = [.. Enumerable.Range(0, data.Count)];
        new Random(seed).Shuffle(rows);
        data = data.CreateSubset(rows.Take(MaxRows));
        float[][] points = [.. Enumerable.Range(0, data.Count).Select(row => data.GetRow(row).ToArray())];
        float[] weights = ComputeSampleWeights(data);
        float gamma = (float)(Gamma / data.FeatureCount);

        var smo = new SmoSolver(points, gamma);
        var binaryModels = new (float[] Coefficients, float Bias)[data.Labels.Count];
        for (int label = 0; label < binaryModels.Length; label++)
        {
            binaryModels[label] =
                binaryModels.Length == 2 && label == 1
                    ? ([.. binaryModels[0].Coefficients.Select(coefficient => -coefficient)], -binaryModels[0].Bias)
                    : smo.Solve([
                        .. weights.Select((weight, row) => (float)Cost * (data[row].Label == label ? weight : -weight)),
                    ]);
        }

        int[] supportIndices =
        [
            .. Enumerable
                .Range(0, data.Count)
                .Where(row => binaryModels.Any(binaryModel => binaryModel.Coefficients[row] != 0))
                .DefaultIfEmpty(),
        ];
        var output = new LinearMap(supportIndices.Length, binaryModels.Length);
        for (int label = 0; label < binaryModels.Length; label++)
        {
            output.Biases[label] = binaryModels[label].Bias;
            for (int i = 0; i < supportIndices.Length; i++)
                output[i, label] = binaryModels[label].Coefficients[supportIndices[i]];
        }

        return new RbfClassifier([.. supportIndices.Select(row => points[row])], gamma, output);
    }
}
