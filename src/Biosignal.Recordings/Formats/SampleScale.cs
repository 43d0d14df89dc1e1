using System.Numerics;
using System.Runtime.InteropServices;

namespace Biosignal.Recordings.Formats;

/// <summary>
/// Converts stored integers to physical values: (count − zero) × units per count, or NaN for the missing-sample
/// sentinel.
/// </summary>
internal readonly record struct SampleScale(double Zero, double UnitsPerCount, int? MissingCount)
{
    public void Apply(ReadOnlySpan<int> counts, Span<float> values)
    {
        // The integer part of the offset is subtracted as an integer, because a float cannot represent a 32-bit count.
        int integerOffset = Math.Abs(Zero) < 1 << 30 ? (int)Math.Round(Zero) : 0;
        float fractionalOffset = (float)(Zero - integerOffset);
        float step = (float)UnitsPerCount;
        int missing = MissingCount ?? int.MinValue;
        var stored = MemoryMarshal.Cast<int, Vector<int>>(counts);
        var scaled = MemoryMarshal.Cast<float, Vector<float>>(values)[..stored.Length];
        var integerOffsetVector = new Vector<int>(integerOffset);
        var fractionalOffsetVector = new Vector<float>(fractionalOffset);
        var stepVector = new Vector<float>(step);
        var missingVector = new Vector<int>(missing);
        for (int i = 0; i < stored.Length; i++)
        {
            scaled[i] = Vector.ConditionalSelect(Vector.Equals(stored[i], missingVector),
                new Vector<float>(float.NaN),
                (Vector.ConvertToSingle(stored[i] - integerOffsetVector) - fractionalOffsetVector) * stepVector);
        }

        for (int i = stored.Length * Vector<int>.Count; i < counts.Length; i++)
            values[i] = counts[i] == missing ? float.NaN : (counts[i] - integerOffset - fractionalOffset) * step;
    }
}
