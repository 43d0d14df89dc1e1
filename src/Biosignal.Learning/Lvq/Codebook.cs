using System.Text.Json;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Json;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Lvq;

/// <summary>Labelled prototypes and a distance metric. A row is assigned the class of its nearest prototype.</summary>
internal sealed class Codebook : IClassifier
{
    public const string KindName = "lvq";

    // Keeps the logarithm finite for a row at zero distance from a prototype.
    private const float MinDistance = 1e-6f;

    // A class without prototypes is assigned this multiple of the largest class distance.
    private const float AbsentClassFactor = 4;

    private readonly int[] labels;
    private readonly int classCount;
    private readonly int featureCount;
    private readonly float[] projectedPrototypes;

    public Codebook(float[][] prototypes, int[] labels, int classCount, Metric metric)
    {
        this.labels = labels;
        this.classCount = classCount;
        Metric = metric;
        featureCount = prototypes[0].Length;
        Parameters = new float[MatrixKernels.GetPaddedLength(prototypes.Length * featureCount)];
        for (int i = 0; i < prototypes.Length; i++)
            prototypes[i].CopyTo(Parameters, i * featureCount);
        projectedPrototypes = new float[prototypes.Length * metric.Stride];
        UpdateProjections();
    }

    public string Kind => KindName;

    public Metric Metric { get; }

    /// <summary>Each prototype's class.</summary>
    public IReadOnlyList<int> Labels => labels;

    /// <summary>The concatenated prototype vectors, which training updates in place.</summary>
    public float[] Parameters { get; }

    public static Codebook ReadJson(JsonElement json, int inputCount, int classCount)
    {
        int[] labels = json.ReadIntegers("classes", 0, classCount);
        return new Codebook(
            json.ReadMatrix("prototypes", inputCount, labels.Length),
            labels,
            classCount,
            Metric.ReadJson(json, inputCount));
    }

    /// <summary>
    /// Returns <paramref name="classifier"/> if it is a codebook, the first codebook of an ensemble, or null.
    /// </summary>
    public static Codebook? FindCodebook(IClassifier classifier) =>
        classifier is Ensemble ensemble
            ? ensemble.Members.Select(FindCodebook).FirstOrDefault(member => member is not null)
            : classifier as Codebook;

    public ReadOnlySpan<float> GetPrototype(int prototypeIndex) =>
        Parameters.AsSpan(prototypeIndex * featureCount, featureCount);

    public ReadOnlySpan<float> GetProjectedPrototype(int prototypeIndex) =>
        projectedPrototypes.AsSpan(prototypeIndex * Metric.Stride, Metric.Stride);

    /// <summary>Recomputes the projected prototypes. Call it after updating the prototypes or the metric.</summary>
    public void UpdateProjections()
    {
        for (int i = 0; i < labels.Length; i++)
            Metric.Project(GetPrototype(i), projectedPrototypes.AsSpan(i * Metric.Stride));
    }

    /// <summary>
    /// Scores each class as the negative logarithm of the distance to its nearest prototype, so that score differences
    /// depend only on μ.
    /// </summary>
    public void ComputeScores(ReadOnlySpan<float> inputs, Span<float> scores)
    {
        Span<float> row = stackalloc float[Metric.Stride];
        Span<int> nearestIndices = stackalloc int[classCount];
        Metric.Project(inputs, row);
        FindNearestPerClass(row, scores, nearestIndices);
        float maxDistance = 0;
        for (int label = 0; label < classCount; label++)
            maxDistance = nearestIndices[label] < 0 ? maxDistance : Math.Max(maxDistance, scores[label]);
        for (int label = 0; label < classCount; label++)
        {
            scores[label] = -MathF.Log(
                nearestIndices[label] < 0
                    ? AbsentClassFactor * (maxDistance + MinDistance)
                    : scores[label] + MinDistance);
        }
    }

    /// <summary>
    /// Returns the index and distance of the nearest prototype of class <paramref name="label"/> and of the nearest
    /// prototype of any other class. An index is −1 if there is no such prototype.
    /// </summary>
    public (int CorrectIndex, float CorrectDistance, int IncorrectIndex, float IncorrectDistance) FindNearestPair(
        ReadOnlySpan<float> projectedRow,
        int label)
    {
        Span<float> distances = stackalloc float[classCount];
        Span<int> nearestIndices = stackalloc int[classCount];
        FindNearestPerClass(projectedRow, distances, nearestIndices);
        var incorrectIndex = -1;
        var incorrectDistance = float.MaxValue;
        for (int otherLabel = 0; otherLabel < classCount; otherLabel++)
        {
            if (otherLabel != label && distances[otherLabel] < incorrectDistance)
            {
                incorrectIndex = nearestIndices[otherLabel];
                incorrectDistance = distances[otherLabel];
            }
        }

        return (nearestIndices[label], distances[label], incorrectIndex, incorrectDistance);
    }

    /// <summary>
    /// Computes each feature's contribution to the margin between the nearest prototype of class
    /// <paramref name="label"/> and the nearest of any other class. The contributions sum to the difference of the two
    /// distances.
    /// </summary>
    /// <returns>The index of the nearest prototype of the class, or −1.</returns>
    public int ComputeFeatureContributions(ReadOnlySpan<float> inputs, int label, Span<float> contributions)
    {
        Span<float> row = stackalloc float[Metric.Stride];
        Span<float> difference = stackalloc float[featureCount];
        Metric.Project(inputs, row);
        var (correctIndex, _, incorrectIndex, _) = FindNearestPair(row, label);
        contributions.Clear();
        if (correctIndex < 0 || incorrectIndex < 0)
            return correctIndex;

        ReadOnlySpan<float> correctPrototype = GetPrototype(correctIndex);
        ReadOnlySpan<float> incorrectPrototype = GetPrototype(incorrectIndex);
        for (int i = 0; i < featureCount; i++)
            difference[i] = correctPrototype[i] - incorrectPrototype[i];
        Metric.Project(difference, row);
        Metric.ApplyRelevances(difference, row, contributions);
        for (int i = 0; i < featureCount; i++)
            contributions[i] *= 2 * inputs[i] - correctPrototype[i] - incorrectPrototype[i];
        return correctIndex;
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteIntegers("classes", labels);
        json.WriteMatrix("prototypes", labels.Select((_, prototypeIndex) => GetPrototype(prototypeIndex).ToArray()));
        Metric.WriteJson(json);
    }

    private void FindNearestPerClass(ReadOnlySpan<float> projectedRow, Span<float> distances, Span<int> nearestIndices)
    {
        distances.Fill(float.MaxValue);
        nearestIndices.Fill(-1);
        for (int i = 0; i < labels.Length; i++)
        {
            float distance = Reductions.ComputeSquaredDistance(
                projectedRow,
                projectedPrototypes.AsSpan(i * projectedRow.Length, projectedRow.Length));
            if (distance < distances[labels[i]])
            {
                distances[labels[i]] = distance;
                nearestIndices[labels[i]] = i;
            }
        }
    }
}
