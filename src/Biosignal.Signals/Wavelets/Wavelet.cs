using System.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Wavelets;

/// <summary>
/// One level of a Daubechies wavelet transform, for any length. The signal is mirrored at both ends,
/// as in PyWavelets' <c>symmetric</c> mode. Immutable and shared.
/// </summary>
internal sealed class Wavelet
{
    // Daubechies' extremal-phase scaling filters, each summing to √2.
    private static readonly Wavelet[] DaubechiesFamily =
    [
        new([0.707106781f, 0.707106781f]),
        new([0.482962913f, 0.836516304f, 0.224143868f, -0.129409523f]),
        new([0.332670553f, 0.806891509f, 0.459877502f, -0.135011020f, -0.085441274f, 0.035226292f]),
        new([
            0.230377813f, 0.714846571f, 0.630880768f, -0.027983769f, -0.187034812f, 0.030841382f, 0.032883012f,
            -0.010597402f,
        ]),
        new([
            0.160102398f, 0.603829270f, 0.724308528f, 0.138428146f, -0.242294887f, -0.032244870f, 0.077571494f,
            -0.006241490f, -0.012580752f, 0.003335725f,
        ]),
        new([
            0.111540743f, 0.494623890f, 0.751133908f, 0.315250352f, -0.226264694f, -0.129766868f, 0.097501606f,
            0.027522866f, -0.031582039f, 0.000553842f, 0.004777258f, -0.001077301f,
        ]),
    ];

    [ThreadStatic]
    private static float[]? scratch;

    // Each filter is stored in polyphase form, so that downsampling and upsampling need no strided reads.
    private readonly PolyphaseFilter lowPass;
    private readonly PolyphaseFilter highPass;
    private readonly PolyphaseFilter evenSynthesis;
    private readonly PolyphaseFilter oddSynthesis;

    private Wavelet(float[] scalingFilter)
    {
        TapCount = scalingFilter.Length;
        int halfLength = TapCount / 2;
        lowPass = new(halfLength);
        highPass = new(halfLength);
        evenSynthesis = new(halfLength);
        oddSynthesis = new(halfLength);
        for (int t = 0, reverseIndex = halfLength - 1; t < halfLength; t++, reverseIndex--)
        {
            evenSynthesis.First[reverseIndex] = lowPass.First[t] = scalingFilter[2 * t];
            oddSynthesis.First[reverseIndex] = lowPass.Second[t] = scalingFilter[(2 * t) + 1];
            evenSynthesis.Second[reverseIndex] = highPass.First[t] = scalingFilter[(2 * reverseIndex) + 1];
            oddSynthesis.Second[reverseIndex] = highPass.Second[t] = -scalingFilter[2 * reverseIndex];
        }
    }

    public int TapCount { get; }

    /// <summary>Returns the wavelet of the given <paramref name="order"/>, from db1 (Haar) to db6.</summary>
    public static Wavelet GetDaubechies(int order)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(order, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(order, DaubechiesFamily.Length);
        return DaubechiesFamily[order - 1];
    }

    /// <summary>Returns the length of each subband for a signal of <paramref name="sampleCount"/> samples.</summary>
    public int GetSubbandLength(int sampleCount) => (sampleCount + TapCount - 1) / 2;

    /// <summary>
    /// Decomposes <paramref name="signal"/> into two subbands of <see cref="GetSubbandLength"/> coefficients. Either
    /// may overlap the signal.
    /// </summary>
    public void Decompose(ReadOnlySpan<float> signal, Span<float> approximation, Span<float> detail)
    {
        ArgumentOutOfRangeException.ThrowIfZero(signal.Length);
        int length = GetSubbandLength(signal.Length);
        int paddingLength = (TapCount / 2) - 1;
        int pairCount = signal.Length / 2;
        GetScratchBuffers(length + paddingLength, out var even, out var odd);
        for (int i = 0; i < paddingLength; i++)
        {
            even[i] = GetMirroredSample(signal, 2 * (i - paddingLength));
            odd[i] = GetMirroredSample(signal, (2 * (i - paddingLength)) + 1);
        }
        for (int i = 0; i < pairCount; i++)
        {
            even[paddingLength + i] = signal[2 * i];
            odd[paddingLength + i] = signal[(2 * i) + 1];
        }
        for (int i = pairCount; i < length; i++)
        {
            even[paddingLength + i] = GetMirroredSample(signal, 2 * i);
            odd[paddingLength + i] = GetMirroredSample(signal, (2 * i) + 1);
        }

        lowPass.Correlate(even, odd, approximation[..length]);
        highPass.Correlate(even, odd, detail[..length]);
    }

    /// <summary>
    /// Inverts <see cref="Decompose"/>, filling all of <paramref name="signal"/>, which may overlap the subbands.
    /// </summary>
    public void Reconstruct(ReadOnlySpan<float> approximation, ReadOnlySpan<float> detail, Span<float> signal)
    {
        GetScratchBuffers((signal.Length + 1) / 2, out var even, out var odd);
        evenSynthesis.Correlate(approximation, detail, even);
        oddSynthesis.Correlate(approximation, detail, odd);
        for (int i = 0; i < signal.Length / 2; i++)
            (signal[2 * i], signal[(2 * i) + 1]) = (even[i], odd[i]);
        if (signal.Length % 2 == 1)
            signal[^1] = even[^1];
    }

    private static float GetMirroredSample(ReadOnlySpan<float> signal, int index)
    {
        while ((uint)index >= (uint)signal.Length)
            index = index < 0 ? -1 - index : (2 * signal.Length) - 1 - index;
        return signal[index];
    }

    private static void GetScratchBuffers(int length, out Span<float> first, out Span<float> second)
    {
        float[]? buffer = scratch;
        if (buffer is null || buffer.Length < 2 * length)
            scratch = buffer = new float[2 * length];
        first = buffer.AsSpan(0, length);
        second = buffer.AsSpan(length, length);
    }

    private readonly struct PolyphaseFilter(int tapCount)
    {
        public float[] First { get; } = new float[tapCount];

        public float[] Second { get; } = new float[tapCount];

        /// <summary>output[k] = Σ First[t]·a[k+t] + Second[t]·b[k+t].</summary>
        public void Correlate(ReadOnlySpan<float> a, ReadOnlySpan<float> b, Span<float> output)
        {
            ReadOnlySpan<float> first = First;
            ReadOnlySpan<float> second = Second;
            int lastVectorStart = output.Length - Vector<float>.Count;
            if (lastVectorStart < 0)
            {
                for (int k = 0; k < output.Length; k++)
                {
                    float sum = 0;
                    for (int t = 0; t < first.Length; t++)
                        sum += (a[k + t] * first[t]) + (b[k + t] * second[t]);
                    output[k] = sum;
                }

                return;
            }

            for (int offset = 0; offset < output.Length; offset += Vector<float>.Count)
            {
                // The last vector overlaps the previous one, which avoids a scalar remainder loop.
                int k = Math.Min(offset, lastVectorStart);
                var sum = Vector<float>.Zero;
                for (int t = 0; t < first.Length; t++)
                    sum += (a.Load(k + t) * first[t]) + (b.Load(k + t) * second[t]);
                sum.CopyTo(output[k..]);
            }
        }
    }
}
