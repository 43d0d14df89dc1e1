using System.Globalization;
using Biosignal.Recordings.Edf;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Export;

/// <summary>
/// Writes a complete recording as continuous EDF+ or BDF+. Unlike in live recording, the samples are known in advance,
/// so each channel keeps its rate and its range is fitted to its values.
/// </summary>
internal static class EdfExport
{
    // Bytes reserved for a record's onset.
    private const int OnsetBytes = 24;
    private const int MaxRecordSeconds = 60;

    // Other readers derive the rate from the record duration. Relative errors up to the first value count as exact;
    // those above the second are rejected.
    private const double ExactRateError = 1e-7;
    private const double MaxRateError = 1e-4;

    // Counts reserved below the minimum sample: one for a gap, one for lead-off and one for rounding.
    private const int ReservedCounts = 3;

    public static void Write(
        Recording recording,
        ChannelStatistics[] channels,
        Stream output,
        bool isBdf,
        List<string> warnings)
    {
        int sampleBytes = isBdf ? 3 : 2;
        int maxCount = isBdf ? 8_388_607 : short.MaxValue;
        decimal recordSeconds =
            SelectRecordSeconds([.. channels.Select(statistics => statistics.Channel.RateHz).Distinct()]);
        int[] samplesPerRecord = Array.ConvertAll(channels, statistics =>
            (int)Math.Round(statistics.Channel.RateHz * (double)recordSeconds));
        long recordCount = Math.Max(
            1,
            channels.Select((statistics, i) => (statistics.SampleCount + samplesPerRecord[i] - 1) / samplesPerRecord[i])
                .Max());
        var ranges = Array.ConvertAll(channels, statistics => ComputePhysicalRange(statistics, maxCount));
        double[] steps = Array.ConvertAll(ranges, range => (range.Max - range.Min) / (2.0 * maxCount));
        if (channels.Where((statistics, i) => statistics.IsStepTooCoarse(steps[i])).FirstOrDefault()
            is { } coarseChannel && !isBdf)
        {
            warnings.Add(
                $"the range of channel '{coarseChannel.Channel.Name}' is too wide for 16-bit EDF; "
                + "write .bdf to preserve its resolution.");
        }

        decimal originSeconds = (recording.Start?.Millisecond ?? 0) / 1000m;
        var encodedAnnotations = new Queue<byte[]>(
            CollectAnnotations(recording, channels, samplesPerRecord, recordCount)
                .Select(annotation =>
                    EdfAnnotations.Encode(
                        annotation.Seconds + (double)originSeconds,
                        annotation.DurationSeconds,
                        annotation.Note,
                        maxTextBytes: 500)));
        int annotationBytes =
            encodedAnnotations.Count == 0
                ? 0
                : (int)(encodedAnnotations.Sum(annotation => (long)annotation.Length) / recordCount) + 1
                    + encodedAnnotations.Max(annotation => annotation.Length);
        int annotationSamples = ((OnsetBytes + annotationBytes) / sampleBytes) + 1;
        long recordBytes = (samplesPerRecord.Sum(count => (long)count) + annotationSamples) * sampleBytes;
        if (recordBytes > RecordingLimits.MaxRecordBytes)
        {
            throw new InputException(
                $"EDF data record would have {recordBytes} bytes; the limit is {RecordingLimits.MaxRecordBytes}. "
                + "Select fewer channels with --channel.");
        }
        var header = new EdfHeaderBuilder(sampleBytes, recordSeconds, annotationSamples, EdfLayout.ConverterEquipment);
        for (int i = 0; i < channels.Length; i++)
            header.AddSignal(channels[i].Channel, channels[i].Unit, ranges[i], maxCount, samplesPerRecord[i]);
        output.Write(header.ToBytes(recording.Start?.UtcDateTime, recordCount));

        byte[] record = new byte[recordBytes];
        long recordIndex = 0;
        foreach (float[][] frame in FrameAssembler.AssembleFrames(
            recording.ReadBlocks(),
            recording.Selected,
            samplesPerRecord,
            recordCount))
        {
            int offset = 0;
            for (int i = 0; i < frame.Length; i++)
            {
                foreach (float value in frame[i])
                {
                    int count = !float.IsFinite(value)
                        ? -maxCount
                        : (int)
                            Math.Clamp(
                                Math.Round((value - ranges[i].Min) / steps[i]) - maxCount,
                                2 - maxCount,
                                maxCount);
                    for (int byteIndex = 0; byteIndex < sampleBytes; byteIndex++)
                        record[offset++] = (byte)(count >> (8 * byteIndex));
                }
            }

            EdfAnnotations.WriteRecordAnnotations(
                record.AsSpan(offset),
                originSeconds + (recordIndex++ * recordSeconds),
                encodedAnnotations);
            output.Write(record);
        }
    }

    /// <summary>Returns the source's annotations plus one per gap, including the last record's padding.</summary>
    private static IEnumerable<Annotation> CollectAnnotations(
        Recording recording,
        ChannelStatistics[] channels,
        int[] samplesPerRecord,
        long recordCount)
    {
        // Readers exclude an annotated segment from every channel, so gaps in auxiliary channels are not annotated.
        bool hasAnalysedChannel = channels.Any(statistics => statistics.Channel.Kind != SignalKind.Other);
        var gaps =
            from entry in channels.Index()
            where !hasAnalysedChannel || entry.Item.Channel.Kind != SignalKind.Other
            let rateHz = entry.Item.Channel.RateHz
            from gap in entry.Item.Gaps.Append(
                (From: entry.Item.ValidEndIndex, To: recordCount * samplesPerRecord[entry.Index]))
            where gap.To > gap.From
            select new Annotation(gap.From / rateHz, "", EdfWriter.GapText)
            {
                DurationSeconds = (gap.To - gap.From) / rateHz,
            };
        double seconds = recordCount * samplesPerRecord[0] / channels[0].Channel.RateHz;
        var sourceAnnotations = recording.ReadAnnotations()
            .Select(annotation => annotation with { Seconds = annotation.Seconds - recording.TimeRange.FromSeconds })
            .Where(annotation =>
                annotation.Note != EdfWriter.GapText && annotation.Seconds >= 0 && annotation.Seconds <= seconds);
        return gaps.Distinct().Concat(sourceAnnotations).OrderBy(annotation => annotation.Seconds);
    }

    /// <summary>Returns the duration closest to 1 s that contains an integer sample count at every rate.</summary>
    private static decimal SelectRecordSeconds(double[] ratesHz)
    {
        double minRateHz = ratesHz.Min();
        double ComputeRateError(double seconds) =>
            ratesHz.Max(rateHz => Math.Abs((Math.Round(rateHz * seconds) / seconds / rateHz) - 1));
        double bestSeconds = Enumerable.Range(1, (int)Math.Ceiling(MaxRecordSeconds * minRateHz))
            .Select(sampleCount => Math.Round(sampleCount / minRateHz, sampleCount / minRateHz < 10 ? 6 : 5))
            .MinBy(seconds => (Math.Max(ExactRateError, ComputeRateError(seconds)), Math.Abs(Math.Log(seconds))));
        return ComputeRateError(bestSeconds) <= MaxRateError && bestSeconds < 100
            ? decimal.Round((decimal)bestSeconds, EdfOutputLayout.DurationDecimals)
            : throw new InputException(
                $"no EDF record duration fits the sample rates {string.Join(", ", ratesHz)} Hz; "
                + "select channels of one rate with --channel.");
    }

    private static (double Min, double Max) ComputePhysicalRange(ChannelStatistics statistics, int maxCount)
    {
        // Integers that fit the digital range are stored unscaled.
        double span = statistics.Max - statistics.Min;
        double low = statistics.Min - ReservedCounts;
        if (statistics.IsIntegerValued
            && span + ReservedCounts <= 2.0 * maxCount
            && FitsHeaderField(low)
            && FitsHeaderField(low + (2.0 * maxCount))
            && span > 0
            && maxCount == short.MaxValue)
        {
            return (low, low + (2.0 * maxCount));
        }

        double margin = span > 0 ? span * ReservedCounts / maxCount : 1;
        return (RoundOutward(statistics.Min - margin, Math.Floor), RoundOutward(statistics.Max + margin, Math.Ceiling));

        double RoundOutward(double value, Func<double, double> round)
        {
            for (int decimals = EdfLayout.NumberFieldBytes - 2; decimals >= 0; decimals--)
            {
                double rounded = round(value * Math.Pow(10, decimals)) / Math.Pow(10, decimals);
                if (FitsHeaderField(rounded))
                    return rounded;
            }

            throw new InputException(
                $"value {value:G3} of channel '{statistics.Channel.Name}' does not fit an EDF header field; "
                + "exclude the channel with --channel, or write CSV.");
        }
    }

    private static bool FitsHeaderField(double value) =>
        value.ToString(EdfHeaderBuilder.NumberFormat, CultureInfo.InvariantCulture).Length
        <= EdfLayout.NumberFieldBytes;
}
