using System.Numerics.Tensors;
using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;

namespace Biosignal.Reports.Review;

/// <summary>Beats with the same label and a similar morphology.</summary>
/// <param name="Shape">Their mean waveform, as extracted by <see cref="BeatShapeExtractor"/>.</param>
internal sealed record BeatGroup(float[] Shape)
{
    /// <summary>True for the catch-all group of a label's unmatched beats, which has no mean waveform.</summary>
    public bool IsMixed => Shape.Length == 0;
}

/// <summary>
/// Clusters beats in one pass: each is assigned to the same-label cluster whose mean QRS correlates best with it, or
/// starts a new cluster.
/// </summary>
internal sealed class BeatGrouper
{
    // Respiration and posture keep the correlation above this; another focus or a bundle branch block lowers it below.
    private const float MinCorrelation = 0.9f;

    // The QRS complex and the start of the ST segment. The rest of a beat changes with the heart rate.
    private const int FirstComparedPoint = BeatShapeExtractor.PeakIndex - 8;
    private const int ComparedPoints = 24;

    // Bounds the work per beat. At the limit the smallest cluster is evicted, so early noise cannot exhaust the slots.
    private const int MaxOpenGroups = 48;

    // The number of groups per label that a user can reasonably review.
    private const int MaxShownGroups = 10;

    // A block of one lead can be this far ahead of the others.
    private const double MaxLeadSkewSeconds = 2.5;

    private readonly List<Cluster>[] openClusters = [.. Enum.GetValues<BeatLabel>().Select(_ => new List<Cluster>())];
    private readonly int leadCount;
    private readonly float[] shape;
    private readonly float[] qrs;
    private readonly float[] bestQrs;

    private BeatGrouper(int leadCount)
    {
        this.leadCount = leadCount;
        shape = new float[leadCount * BeatShapeExtractor.PointCount];
        qrs = new float[leadCount * ComparedPoints];
        bestQrs = new float[qrs.Length];
    }

    /// <summary>Returns the groups, and sets each beat's <see cref="HolterBeat.Group"/> to its group's index.</summary>
    public static List<BeatGroup> GroupBeats(List<HolterBeat> beats, Channel[] leads, IEnumerable<SampleBlock> blocks)
    {
        if (leads.Length == 0)
            return [];

        var grouper = new BeatGrouper(leads.Length);
        var shapes = new BeatShapeExtractor(leads);
        var clusters = new List<Cluster>(beats.Count);
        foreach (var block in blocks)
        {
            AssignBeatsUntil((block.Index / block.Channel.RateHz) - MaxLeadSkewSeconds);
            shapes.AppendBlock(block);
        }

        AssignBeatsUntil(double.PositiveInfinity);
        return grouper.BuildGroups(beats, clusters);

        void AssignBeatsUntil(double seconds)
        {
            while (clusters.Count < beats.Count && beats[clusters.Count] is var beat && beat.T < seconds)
            {
                shapes.ExtractShape(beat.T, grouper.shape);
                clusters.Add(grouper.AssignToCluster(beat.Label));
            }
        }
    }

    private Cluster AssignToCluster(BeatLabel label)
    {
        var candidates = openClusters[(int)label];
        Cluster? bestCluster = null;
        float bestCorrelation = MinCorrelation;

        // The detector may put the R peak a point earlier or later.
        foreach (int shift in (ReadOnlySpan<int>)[0, -1, 1])
        {
            ExtractQrs(shift);
            foreach (var candidate in candidates)
            {
                float correlation = TensorPrimitives.CosineSimilarity(qrs, candidate.QrsSum);
                if (correlation > bestCorrelation)
                {
                    bestCluster = candidate;
                    bestCorrelation = correlation;
                    qrs.CopyTo(bestQrs, 0);
                }
            }
        }

        if (bestCluster is null)
        {
            ExtractQrs(0);
            qrs.CopyTo(bestQrs, 0);
            if (candidates.Count == MaxOpenGroups)
                EvictCluster(candidates, candidates.MinBy(candidate => candidate.Count)!);
            bestCluster = new Cluster(shape.Length, qrs.Length);
            candidates.Add(bestCluster);
        }

        bestCluster.Add(shape, bestQrs);
        return bestCluster;
    }

    private static void EvictCluster(List<Cluster> candidates, Cluster smallest)
    {
        candidates.Remove(smallest);
        smallest.ReleaseBuffers();
    }

    private void ExtractQrs(int shift)
    {
        for (int lead = 0; lead < leadCount; lead++)
        {
            var points =
                shape.AsSpan((lead * BeatShapeExtractor.PointCount) + FirstComparedPoint + shift, ComparedPoints);
            TensorPrimitives.Subtract(
                points,
                TensorPrimitives.Sum(points) / ComparedPoints,
                qrs.AsSpan(lead * ComparedPoints));
        }
    }

    private List<BeatGroup> BuildGroups(List<HolterBeat> beats, List<Cluster> clusters)
    {
        var groups = new List<BeatGroup>();
        var groupIndices = new Dictionary<Cluster, int>();
        int[] mixedGroupIndices = new int[openClusters.Length];
        for (int label = 0; label < openClusters.Length; label++)
        {
            foreach (
                var cluster in openClusters[label]
                    .Where(cluster => cluster.Count > 1)
                    .OrderByDescending(cluster => cluster.Count)
                    .Take(MaxShownGroups))
            {
                groupIndices[cluster] = groups.Count;
                groups.Add(new BeatGroup(Array.ConvertAll(cluster.ShapeSum, sum => sum / cluster.Count)));
            }

            mixedGroupIndices[label] = groups.Count;
            groups.Add(new BeatGroup([]));
        }

        for (int i = 0; i < beats.Count; i++)
        {
            beats[i] = beats[i] with
            {
                Group = (ushort)groupIndices.GetValueOrDefault(clusters[i], mixedGroupIndices[(int)beats[i].Label]),
            };
        }
        return groups;
    }

    private sealed class Cluster(int shapePoints, int qrsPoints)
    {
        public float[] ShapeSum { get; private set; } = new float[shapePoints];

        public float[] QrsSum { get; private set; } = new float[qrsPoints];

        public int Count { get; private set; }

        public void Add(float[] shape, float[] qrs)
        {
            TensorPrimitives.Add(ShapeSum, shape, ShapeSum);
            TensorPrimitives.Add(QrsSum, qrs, QrsSum);
            Count++;
        }

        /// <summary>
        /// Frees the sums. Beats still reference an evicted cluster, and a noisy week evicts thousands.
        /// </summary>
        public void ReleaseBuffers() => ShapeSum = QrsSum = [];
    }
}
