namespace Biosignal.Reports.Holter.Findings;

internal static class SortedSearch
{
    /// <summary>
    /// Returns the index of the first item at or after <paramref name="seconds"/>, or the item count if there is none.
    /// <paramref name="items"/> must be sorted by time.
    /// </summary>
    public static int FindLowerBound<T>(IReadOnlyList<T> items, double seconds, Func<T, double> timeSelector)
    {
        int low = 0;
        for (int high = items.Count; low < high;)
        {
            int middle = (low + high) / 2;
            if (timeSelector(items[middle]) < seconds)
                low = middle + 1;
            else
                high = middle;
        }

        return low;
    }
}
