using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Edf;

/// <summary>Reads an EDF, EDF+, BDF or BDF+ file.</summary>
internal sealed class EdfSource : RecordingSource
{
    // Recorders round onsets, so a record within this tolerance of its expected onset is contiguous.
    private const double OnsetToleranceSeconds = 0.002;

    private readonly string path;
    private readonly EdfHeader header;
    private readonly long recordCount;
    private readonly double originSeconds;

    public EdfSource(string path, WarningList warnings)
    {
        this.path = path;
        using var file = new BufferedFileReader(path);
        header = new EdfHeader(file);
        (recordCount, long trailingBytes) = Math.DivRem(file.Length - header.HeaderBytes, header.RecordBytes);
        if (recordCount == 0)
        {
            throw new InputException(
                $"truncated EDF record: expected {header.RecordBytes} bytes, found {trailingBytes}.");
        }

        if (trailingBytes > 0)
            warnings.Add($"skipped the truncated last data record ({trailingBytes} of {header.RecordBytes} bytes).");
        if (header.DeclaredRecordCount != recordCount)
        {
            warnings.Add(
                $"EDF header declares {header.DeclaredRecordCount} data records; reading the {recordCount} found.");
        }
        if (IsDiscontinuous && header.AnnotationSignals.Length == 0)
        {
            throw new InputException(
                "discontinuous (+D) file has no annotation signal, which is required for record onsets.");
        }

        originSeconds =
            header.AnnotationSignals.Length > 0 && header.Waveforms.Length > 0
                ? ParseOnset(ReadRecord(file, 0)) ?? 0
                : 0;
        RecordingLimits.CheckDuration(Math.Abs(originSeconds));
        Start = header.Start?.AddTicks((long)Math.Round(originSeconds * TimeSpan.TicksPerSecond));
        StartIsUtc = header.IsMonitorRecording;
        Signals = ChannelNames.WithUniqueNames(header.Waveforms.Select(CreateSignal));
        DurationSeconds =
            header.RecordSeconds
            + (IsDiscontinuous
                ? GetRecordStartSeconds(ReadRecord(file, recordCount - 1), recordCount - 1)
                : (recordCount - 1) * header.RecordSeconds);
    }

    public override string Format => (header.SampleBytes == 3 ? "BDF" : "EDF") + header.Dialect;

    public override IReadOnlyList<string> Files => [path];

    public override bool CanSeek => true;

    /// <summary>The header entry of each signal.</summary>
    public IReadOnlyList<EdfSignal> Waveforms => header.Waveforms;

    private bool IsDiscontinuous => header.Dialect == "+D";

    public override IEnumerable<SampleBlock> Read(IReadOnlyList<SelectedSignal> selected) => ReadFrom(selected, 0);

    public override IEnumerable<SampleBlock> ReadFrom(IReadOnlyList<SelectedSignal> selected, double seconds)
    {
        using var file = new BufferedFileReader(path);
        var signals = selected.Select(selection => header.Waveforms[selection.Index]).ToArray();
        var scales = Array.ConvertAll(signals, signal => signal.GetScale(header.IsWrittenByBiosignal));
        long firstRecord = FindRecordIndex(file, seconds);
        long[] nextIndexes = Array.ConvertAll(signals, signal => firstRecord * signal.SamplesPerRecord);

        // A long record is emitted in slices, so that no channel leads another by more than 1 s.
        int maxRecordSamples = signals.Max(signal => signal.SamplesPerRecord);
        int sliceCount = (int)
            Math.Clamp(
                Math.Ceiling(
                    Math.Max(selected.Count > 1 ? header.RecordSeconds : 1, (double)maxRecordSamples / BlockSamples)),
                1,
                maxRecordSamples);
        int[] counts = new int[(maxRecordSamples / sliceCount) + 1];
        float[] values = new float[counts.Length];
        for (long record = firstRecord; record < recordCount; record++)
        {
            if (IsDiscontinuous)
                SkipGap(GetRecordStartSeconds(ReadRecord(file, record), record), record, signals, nextIndexes);

            for (long slice = 0; slice < sliceCount; slice++)
            {
                for (int i = 0; i < signals.Length; i++)
                {
                    int sliceStart = (int)(signals[i].SamplesPerRecord * slice / sliceCount);
                    int count = (int)(signals[i].SamplesPerRecord * (slice + 1) / sliceCount) - sliceStart;
                    DecodeSamples(
                        ReadRecord(file, record)[(signals[i].OffsetBytes + (sliceStart * header.SampleBytes))..],
                        counts.AsSpan(0, count));
                    scales[i].Apply(counts.AsSpan(0, count), values);
                    for (int offset = 0, runLength; offset < count; offset += runLength, nextIndexes[i] += runLength)
                    {
                        (runLength, bool leadOff) =
                            GetLeadingRun(counts.AsSpan(offset, count - offset), scales[i].MissingCount + 1);
                        if (leadOff)
                            Array.Fill(values, float.NaN, offset, runLength);
                        yield return new SampleBlock(
                            selected[i].Channel,
                            nextIndexes[i],
                            values.AsMemory(offset, runLength))
                        {
                            LeadOff = leadOff,
                        };
                    }
                }
            }
        }
    }

    public override IEnumerable<Annotation> ReadAnnotations()
    {
        using var file = new BufferedFileReader(path);
        var annotations = new List<Annotation>();
        for (long record = 0; record < recordCount; record++)
        {
            foreach (var signal in header.AnnotationSignals)
                EdfAnnotations.Parse(GetSignalBytes(signal, ReadRecord(file, record)), originSeconds, annotations);
        }

        return annotations;
    }

    private static (int Length, bool LeadOff) GetLeadingRun(ReadOnlySpan<int> counts, int? leadOffCount)
    {
        if (leadOffCount is not { } sentinel)
            return (counts.Length, false);
        int end = counts[0] == sentinel ? counts.IndexOfAnyExcept(sentinel) : counts.IndexOf(sentinel);
        return (end < 0 ? counts.Length : end, counts[0] == sentinel);
    }

    private StoredSignal CreateSignal(EdfSignal signal)
    {
        double? exactRateHz =
            header.IsWrittenByBiosignal
            && signal.Transducer.StartsWith(EdfLayout.ExactRatePrefix, StringComparison.Ordinal)
                ? FileText.ParseNumber(signal.Transducer.AsSpan(EdfLayout.ExactRatePrefix.Length))
                : null;
        var stored = ChannelNames.CreateSignal(
            signal.Label,
            signal.Unit,
            exactRateHz ?? (signal.SamplesPerRecord / header.RecordSeconds),
            SignalKind.Other).WithHighPass(signal.HighPassHz);
        if (signal.FullName is { } name)
            stored = stored with { Channel = stored.Channel with { Name = name } };

        if (header.IsMonitorRecording && signal.Unit == EdfLayout.OwnBeatUnit)
            return stored with { Channel = stored.Channel with { Kind = SignalKind.Rr }, UnitText = "counts" };

        // The monitor records what it analysed, under whatever name its user gave it.
        return header.IsMonitorRecording && ChannelNames.InferWaveformKind(signal.Label) is { } kind
            ? stored with { Channel = stored.Channel with { Kind = kind } }
            : stored;
    }

    /// <summary>Returns the index of a record that starts at or shortly before <paramref name="seconds"/>.</summary>
    private long FindRecordIndex(BufferedFileReader file, double seconds)
    {
        // Files written by this program store an exact rate, which may differ from that of the rounded duration.
        double recordSeconds = header.Waveforms[0].SamplesPerRecord / Signals[0].Channel.RateHz;
        long high = (long)Math.Clamp((seconds / recordSeconds) - 1, 0, recordCount - 1);
        if (!IsDiscontinuous)
            return high;

        long low = 0;
        while (low < high)
        {
            long middle = (low + high + 1) / 2;
            if (GetRecordStartSeconds(ReadRecord(file, middle), middle) <= seconds)
                low = middle;
            else
                high = middle - 1;
        }

        return low;
    }

    private void SkipGap(double startSeconds, long record, EdfSignal[] signals, long[] nextIndexes)
    {
        for (int i = 0; i < signals.Length; i++)
        {
            double rateHz = signals[i].SamplesPerRecord / header.RecordSeconds;
            double gapSeconds = startSeconds - (nextIndexes[i] / rateHz);
            if (Math.Abs(gapSeconds) <= Math.Max(OnsetToleranceSeconds, 1 / rateHz))
                continue;
            nextIndexes[i] = gapSeconds > 0 ? (long)Math.Round(startSeconds * rateHz)
                : throw new InputException(
                    $"data record {record + 1} starts before the previous record ends (overlap {-gapSeconds:G4} s).");
        }
    }

    private ReadOnlySpan<byte> ReadRecord(BufferedFileReader file, long record) =>
        file.Read(header.HeaderBytes + (record * header.RecordBytes), header.RecordBytes);

    private ReadOnlySpan<byte> GetSignalBytes(EdfSignal signal, ReadOnlySpan<byte> record) =>
        record.Slice(signal.OffsetBytes, signal.SamplesPerRecord * header.SampleBytes);

    private double? ParseOnset(ReadOnlySpan<byte> record) =>
        EdfAnnotations.ParseOnset(GetSignalBytes(header.AnnotationSignals[0], record));

    private double GetRecordStartSeconds(ReadOnlySpan<byte> record, long recordIndex)
    {
        double seconds =
            (ParseOnset(record) ?? throw new InputException($"data record {recordIndex + 1} has no onset."))
            - originSeconds;
        RecordingLimits.CheckDuration(Math.Abs(seconds));
        return seconds;
    }

    private void DecodeSamples(ReadOnlySpan<byte> bytes, Span<int> counts)
    {
        if (header.SampleBytes == 2)
        {
            for (int i = 0; i < counts.Length; i++)
                counts[i] = bytes[2 * i] | ((sbyte)bytes[(2 * i) + 1] << 8);
            return;
        }

        for (int i = 0; i < counts.Length; i++)
            counts[i] = bytes[3 * i] | (bytes[(3 * i) + 1] << 8) | ((sbyte)bytes[(3 * i) + 2] << 16);
    }
}
