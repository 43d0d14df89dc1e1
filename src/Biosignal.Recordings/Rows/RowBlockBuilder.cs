using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Rows;

/// <summary>Groups indexed rows into blocks, splitting at each gap and each lead-off transition.</summary>
internal static class RowBlockBuilder
{
    public static IEnumerable<SampleBlock> BuildBlocks(
        IEnumerable<(double Index, Row Row)> rows,
        IReadOnlyList<SelectedSignal> selected)
    {
        double rateHz = selected[0].Channel.RateHz;
        int blockSamples = RecordingSource.GetBlockLength(selected);
        float[][] buffers = [.. selected.Select(_ => new float[blockSamples])];
        long blockIndex = 0;
        int bufferedCount = 0;
        bool leadOff = false;
        using var source = rows.GetEnumerator();
        for (bool hasMore = true; hasMore;)
        {
            hasMore = source.MoveNext();
            var (index, row) = source.Current;
            if (!hasMore
                || bufferedCount == blockSamples
                || index != blockIndex + bufferedCount
                || row.LeadOff != leadOff)
            {
                for (int i = 0; i < selected.Count && bufferedCount > 0; i++)
                {
                    yield return new(selected[i].Channel, blockIndex, buffers[i].AsMemory(0, bufferedCount))
                    {
                        LeadOff = leadOff,
                    };
                }
                if (!hasMore)
                    break;
                RecordingLimits.CheckDuration(index / rateHz);
                blockIndex = (long)index;
                leadOff = row.LeadOff;
                bufferedCount = 0;
            }

            for (int i = 0; i < buffers.Length; i++)
                buffers[i][bufferedCount] = leadOff ? float.NaN : row.Values[i];
            bufferedCount++;
        }
    }
}
