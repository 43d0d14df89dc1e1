using System.Numerics.Tensors;
using Biosignal.Learning.Contracts;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Lvq;

/// <summary>Determines the number of prototypes per class and their initial positions.</summary>
internal static class PrototypeInitializer
{
    private const int KMeansIterations = 5;

    // Sufficient for an initial centroid estimate, which training refines.
    private const int RowsPerCentroid = 200;

    /// <summary>
    /// Returns the prototype count per class: one for each non-empty class, and the remainder either in proportion to
    /// class size or equally. No count exceeds the size of its class.
    /// </summary>
    public static int[] AllocateByClass(int totalCount, int[] classSizes, bool isProportional)
    {
        int[] counts = [.. classSizes.Select(size => Math.Min(size, 1))];
        for (int allocatedCount = counts.Sum();
            allocatedCount < Math.Min(totalCount, classSizes.Sum());
            allocatedCount++)
        {
            // Sainte-Laguë apportionment is unbiased with respect to class size.
            int nextLabel = Enumerable.Range(0, counts.Length)
                .Where(label => counts[label] < classSizes[label])
                .MaxBy(label => (isProportional ? classSizes[label] : 1) / (counts[label] + 0.5));
            counts[nextLabel]++;
        }

        return counts;
    }

    /// <summary>Returns <paramref name="count"/> k-means centroids of class <paramref name="label"/>.</summary>
    public static float[][] ComputeCentroids(Dataset data, int label, int count, Random random)
    {
        int[] rows = [.. Enumerable.Range(0, data.Count).Where(row => data[row].Label == label)];
        random.Shuffle(rows);
        float[][] centroids = [.. rows.Take(count).Select(row => data.GetRow(row).ToArray())];
        for (int iteration = 0; iteration < KMeansIterations; iteration++)
        {
            float[][] sums = [.. centroids.Select(_ => new float[data.FeatureCount])];
            int[] clusterSizes = new int[count];
            foreach (int row in rows.Take(count * RowsPerCentroid))
            {
                int nearest = FindNearestCentroid(centroids, data.GetRow(row));
                TensorPrimitives.Add(sums[nearest], data.GetRow(row), sums[nearest]);
                clusterSizes[nearest]++;
            }

            for (int centroidIndex = 0; centroidIndex < count; centroidIndex++)
            {
                if (clusterSizes[centroidIndex] > 0)
                    TensorPrimitives.Divide(sums[centroidIndex], clusterSizes[centroidIndex], centroids[centroidIndex]);
            }
        }

        return centroids;
    }

    private static int FindNearestCentroid(float[][] centroids, ReadOnlySpan<float> row)
    {
        var nearest = 0;
        var minDistance = float.MaxValue;
        for (int centroidIndex = 0; centroidIndex < centroids.Length; centroidIndex++)
        {
            if (Reductions.ComputeSquaredDistance(centroids[centroidIndex], row) is var distance
                && distance < minDistance)
            {
                nearest = centroidIndex;
                minDistance = distance;
            }
        }

        return nearest;
    }
}
