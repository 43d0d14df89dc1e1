using System.Runtime.CompilerServices;

namespace Biosignal.Analysis.Streams;

/// <summary>
/// A ring buffer of the latest items. Index 0 is the newest; unfilled elements have the default value.
/// </summary>
/// <param name="capacity">The number of items retained. Must be a power of two.</param>
internal sealed class RingBuffer<T>(int capacity)
    where T : struct
{
    private readonly T[] items = new T[capacity];
    private int newestIndex;

    public int Count { get; private set; }

    public ref readonly T this[int age] => ref items[(newestIndex - age) & (items.Length - 1)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in T item)
    {
        newestIndex = (newestIndex + 1) & (items.Length - 1);
        items[newestIndex] = item;
        Count = Math.Min(Count + 1, items.Length);
    }

    public void Clear()
    {
        Array.Clear(items);
        Count = 0;
    }
}
