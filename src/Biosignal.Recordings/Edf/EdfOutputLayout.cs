using Biosignal.Signals;

namespace Biosignal.Recordings.Edf;

/// <summary>The record size, signal ranges and header of an output file.</summary>
internal sealed class EdfOutputLayout
{
    /// <summary>
    /// Bytes reserved per record for its onset and one or two annotations; a multiple of both sample sizes.
    /// </summary>
    public const int AnnotationBytes = 120;

    // Quantisation steps below any front end's noise. In BDF the ranges are ±4 V and ±0.8 V, which covers electrode
    // offsets.
    private const double EcgStepMv = 0.0005;
    private const double EegStepMv = 0.0001;

    // A beat impulse is 1 plus the beat's offset within its sample.
    private const double BeatImpulseStep = 1e-6;

    // What an eight-character field can hold of a duration under a second.
    public const int DurationDecimals = 6;

    private readonly IReadOnlyList<Channel> channels;

    public EdfOutputLayout(IReadOnlyList<Channel> channels, bool isBdf)
    {
        if (channels.Count == 0 || channels.Any(channel => channel.RateHz != channels[0].RateHz))
            throw new ArgumentException("A file takes waveforms of one rate.", nameof(channels));

        this.channels = channels;
        (SampleBytes, MaxCount) = isBdf ? (3, 8_000_000) : (2, 32_000);
        UnitsPerCount =
        [
            .. channels.Select(channel => channel.Kind switch
            {
                SignalKind.Rr => BeatImpulseStep,
                SignalKind.Eeg => EegStepMv / channel.MillivoltsPerUnit ?? 1,
                _ => EcgStepMv / channel.MillivoltsPerUnit ?? 1,
            }),
        ];

        // Select the record duration between 0.5 s and 1 s that has the smallest rounding error in the header.
        double rateHz = channels[0].RateHz;
        int maxSamples = Math.Max(1, (int)rateHz);
        RecordSamples = Enumerable
            .Range(0, (maxSamples + 1) / 2)
            .Select(decrement => maxSamples - decrement)
            .MinBy(samples =>
                Math.Round(Math.Abs(Math.Round(samples / rateHz, DurationDecimals) - (samples / rateHz)), 12));
        RecordSeconds = decimal.Round((decimal)(RecordSamples / rateHz), DurationDecimals);
    }

    public int SampleBytes { get; }

    /// <summary>
    /// The digital maximum; the minimum is its negation. A round number, so that the physical range is exact in eight
    /// characters.
    /// </summary>
    public int MaxCount { get; }

    public double[] UnitsPerCount { get; }

    /// <summary>The number of samples per channel in a record.</summary>
    public int RecordSamples { get; }

    public decimal RecordSeconds { get; }

    public int HeaderBytes => EdfLayout.BlockBytes * (channels.Count + 2);

    public int RecordBytes => (channels.Count * RecordSamples * SampleBytes) + AnnotationBytes;

    public byte[] BuildHeader(DateTime startUtc)
    {
        var header = new EdfHeaderBuilder(
            SampleBytes,
            RecordSeconds,
            AnnotationBytes / SampleBytes,
            EdfLayout.RecorderEquipment);
        for (int i = 0; i < channels.Count; i++)
        {
            double physicalMax = Math.Round(MaxCount * UnitsPerCount[i], 5);
            string unit =
                channels[i].Kind == SignalKind.Rr ? EdfLayout.OwnBeatUnit : SignalNames.GetName(channels[i].Unit);
            header.AddSignal(channels[i], unit, (-physicalMax, physicalMax), MaxCount, RecordSamples);
        }

        return header.ToBytes(startUtc, recordCount: 0);
    }
}
