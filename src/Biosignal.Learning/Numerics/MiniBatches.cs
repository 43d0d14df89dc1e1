namespace Biosignal.Learning.Numerics;

internal static class MiniBatches
{
    /// <summary>
    /// Yields mini-batches of row indices, shuffled each epoch, with the cosine annealing factor of the learning rate,
    /// which decreases from 1 to 0.
    /// </summary>
    public static IEnumerable<(ArraySegment<int> Rows, double Annealing)> Generate(
        int rowCount,
        int batchSize,
        int epochCount,
        int minSteps,
        Random random)
    {
        int[] shuffledIndices = [.. Enumerable.Range(0, rowCount)];
        int batchesPerEpoch = (rowCount + batchSize - 1) / batchSize;
        long stepCount = Math.Max((long)epochCount * batchesPerEpoch, minSteps);
        for (long step = 0; step < stepCount; step++)
        {
            int start = (int)(step % batchesPerEpoch) * batchSize;
            if (start == 0)
                random.Shuffle(shuffledIndices);
            yield return (
                new ArraySegment<int>(shuffledIndices, start, Math.Min(batchSize, rowCount - start)),
                0.5 + 0.5 * Math.Cos(Math.PI * step / stepCount));
        }
    }
}
