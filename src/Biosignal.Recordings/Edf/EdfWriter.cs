using System.Buffers;
using System.Globalization;
using Biosignal.Signals;
using Microsoft.Win32.SafeHandles;

namespace Biosignal.Recordings.Edf;

/// <summary>
/// Streams channels of one rate to a continuous EDF+ or BDF+ file that is valid after every record. Gaps are stored as
/// annotated samples, because many readers silently remove EDF+D gaps. Not thread-safe.
/// </summary>
internal sealed class EdfWriter : IDisposable
{
    /// <summary>
    /// The sentinel sample value for lead-off. Any other non-finite value is a missing sample.
    /// </summary>
    public const float LeadOffSample = float.NegativeInfinity;

    // MNE excludes segments whose annotation starts with BAD.
    public const string GapText = "BAD gap";
    public const string LeadOffText = "BAD lead-off";

    private const int MaxTextBytes = 60;

    // Each record stores at least one annotation, so only a burst fills the queue. New annotations are then dropped.
    private const int MaxPendingAnnotations = 256;

    private readonly EdfOutputLayout layout;
    private readonly SafeFileHandle file;
    private readonly double rateHz;
    private readonly decimal originSeconds;
    private readonly Queue<byte[]> pendingAnnotations = new();
    private long recordCount;
    private string? openGapText;
    private long gapStartIndex;
    private long? paddingStartIndex;
    private int freeAnnotationBytes;

    /// <param name="path">The file to create: .edf for 16-bit samples, otherwise 24-bit BDF.</param>
    /// <param name="channels">ECG, EEG or other waveforms of one rate.</param>
    /// <param name="start">The time of the first sample; stored as UTC.</param>
    public EdfWriter(string path, IReadOnlyList<Channel> channels, DateTimeOffset start)
    {
        layout = new EdfOutputLayout(channels, isBdf: !path.EndsWith(".edf", StringComparison.OrdinalIgnoreCase));
        rateHz = channels[0].RateHz;
        originSeconds = start.Millisecond / 1000m;
        file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.Write, FileShare.Read | FileShare.Delete);
        try
        {
            RandomAccess.Write(file, layout.BuildHeader(start.UtcDateTime), 0);
        }
        catch (IOException)
        {
            file.Dispose();
            File.Delete(path);
            throw;
        }
    }

    /// <summary>The number of samples per channel in a record, which lasts 0.5 s to 1 s.</summary>
    public int RecordSamples => layout.RecordSamples;

    public long LengthBytes => layout.HeaderBytes + (recordCount * layout.RecordBytes);

    /// <summary>Queues an annotation for the next record with enough free annotation bytes.</summary>
    /// <param name="onsetSeconds">The onset relative to the file's first sample.</param>
    /// <param name="durationSeconds">The duration, or 0 for a point event.</param>
    /// <param name="text">The text, truncated to 60 bytes.</param>
    public void AddAnnotation(double onsetSeconds, double durationSeconds, string text)
    {
        if (pendingAnnotations.Count == MaxPendingAnnotations)
            return;

        pendingAnnotations.Enqueue(
            EdfAnnotations.Encode(onsetSeconds + (double)originSeconds, durationSeconds, text, MaxTextBytes));
    }

    /// <summary>
    /// Writes <see cref="RecordSamples"/> samples per channel, in channel order. Out-of-range values are clipped.
    /// </summary>
    /// <exception cref="IOException">The disk is full. Previously written records remain readable.</exception>
    public void WriteRecord(ReadOnlySpan<float> samples)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, RecordSamples * layout.UnitsPerCount.Length);
        AnnotateGaps(samples[..RecordSamples]);
        paddingStartIndex = FindPaddingStart(samples);
        AppendRecord(samples);
    }

    /// <summary>Rewrites the start time in the header, with 1 s resolution.</summary>
    public void SetStartTime(DateTimeOffset start)
    {
        Span<byte> header = layout.BuildHeader(start.UtcDateTime);
        RandomAccess.Write(file, header[..EdfLayout.RecordCountOffset], 0);
    }

    /// <summary>
    /// Flushes pending annotations, appending records of missing samples if needed, and closes the file.
    /// </summary>
    public void Dispose()
    {
        try
        {
            if (!file.IsClosed)
                FlushAnnotations();
        }
        catch (IOException)
        {
            // The disk is full, which a previous write has reported. Only the last annotations are lost.
        }
        finally
        {
            file.Dispose();
        }
    }

    /// <summary>
    /// Writes the pending annotations. Other readers decode a missing sample as the minimum voltage, so the last
    /// record's padding and any appended records are annotated as a gap.
    /// </summary>
    private void FlushAnnotations()
    {
        if (openGapText != LeadOffText
            && paddingStartIndex is { } start
            && (openGapText is null || start < gapStartIndex))
        {
            openGapText = GapText;
            gapStartIndex = start;
        }

        while (true)
        {
            AppendAnnotationsToLastRecord();
            if (pendingAnnotations.Count == 0)
            {
                if (openGapText is not null)
                {
                    AddAnnotation(
                        gapStartIndex / rateHz,
                        ((recordCount * RecordSamples) - gapStartIndex) / rateHz,
                        openGapText);
                }

                AppendAnnotationsToLastRecord();
                if (pendingAnnotations.Count == 0)
                    return;

                // The gap annotation does not fit, so the gap is extended by one record.
                pendingAnnotations.Clear();
            }

            float[] missingSamples = new float[RecordSamples * layout.UnitsPerCount.Length];
            Array.Fill(missingSamples, float.NaN);
            AnnotateGaps(missingSamples.AsSpan(0, RecordSamples));
            AppendRecord(missingSamples);
        }
    }

    private void AppendAnnotationsToLastRecord()
    {
        while (pendingAnnotations.TryPeek(out byte[]? next) && next.Length <= freeAnnotationBytes)
        {
            RandomAccess.Write(file, pendingAnnotations.Dequeue(), LengthBytes - freeAnnotationBytes);
            freeAnnotationBytes -= next.Length;
        }
    }

    /// <summary>
    /// Returns the sample index at which the first channel ends within this record, or null if none does.
    /// </summary>
    private long? FindPaddingStart(ReadOnlySpan<float> samples)
    {
        int minLength = RecordSamples;
        for (; !samples.IsEmpty; samples = samples[RecordSamples..])
        {
            int length = samples[..RecordSamples].LastIndexOfAnyExcept(float.NaN) + 1;
            minLength = length > 0 ? Math.Min(minLength, length) : minLength;
        }

        return minLength < RecordSamples ? (recordCount * RecordSamples) + minLength : null;
    }

    private void AnnotateGaps(ReadOnlySpan<float> firstChannel)
    {
        for (int i = 0; i < firstChannel.Length; i++)
        {
            string? gapText =
                float.IsFinite(firstChannel[i]) ? null : firstChannel[i] == LeadOffSample ? LeadOffText : GapText;
            if (!ReferenceEquals(gapText, openGapText))
                SetGapState(gapText, (recordCount * RecordSamples) + i);
        }
    }

    private void SetGapState(string? gapText, long index)
    {
        if (openGapText is not null)
            AddAnnotation(gapStartIndex / rateHz, (index - gapStartIndex) / rateHz, openGapText);
        openGapText = gapText;
        gapStartIndex = index;
    }

    private void AppendRecord(ReadOnlySpan<float> samples)
    {
        byte[] rented = ArrayPool<byte>.Shared.Rent(layout.RecordBytes);
        var record = rented.AsSpan(0, layout.RecordBytes);
        for (int channel = 0; channel < layout.UnitsPerCount.Length; channel++)
        {
            EncodeSamples(
                samples.Slice(channel * RecordSamples, RecordSamples),
                1 / layout.UnitsPerCount[channel],
                record[(channel * RecordSamples * layout.SampleBytes)..]);
        }
        freeAnnotationBytes = EdfAnnotations.WriteRecordAnnotations(
            record[^EdfOutputLayout.AnnotationBytes..],
            originSeconds + (recordCount * layout.RecordSeconds),
            pendingAnnotations);
        RandomAccess.Write(file, record, LengthBytes);
        ArrayPool<byte>.Shared.Return(rented);

        // The count is written after the record, so that after a crash it never exceeds the records on disk.
        Span<byte> count = stackalloc byte[EdfLayout.NumberFieldBytes];
        count.Fill((byte)' ');
        (++recordCount).TryFormat(count, out _, provider: CultureInfo.InvariantCulture);
        RandomAccess.Write(file, count, EdfLayout.RecordCountOffset);
    }

    private void EncodeSamples(ReadOnlySpan<float> samples, double countsPerUnit, Span<byte> bytes)
    {
        int missingCount = -layout.MaxCount;
        int sampleBytes = layout.SampleBytes;
        for (int i = 0; i < samples.Length; i++)
        {
            int count =
                float.IsFinite(samples[i])
                    ? (int)Math.Clamp(Math.Round(samples[i] * countsPerUnit), missingCount + 2, layout.MaxCount)
                : samples[i] == LeadOffSample ? missingCount + 1
                : missingCount;
            for (int byteIndex = 0; byteIndex < sampleBytes; byteIndex++)
                bytes[(i * sampleBytes) + byteIndex] = (byte)(count >> (8 * byteIndex));
        }
    }
}
