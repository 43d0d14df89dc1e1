using System.Collections.Concurrent;

namespace Biosignal.Analysis.Streams;

/// <summary>
/// The detector's dominant QRS template: its waveform in three bands, polarity, magnitudes and weight.
/// </summary>
internal sealed record QrsTemplateSnapshot(
    float[] Lead,
    float[] Mid,
    float[] High,
    float Sign,
    float Energy,
    float HighEnergy,
    float Height,
    float Weight);

/// <summary>The patient's templates on one lead. A data-only record, usable with any serialiser.</summary>
/// <param name="IsCalibrated">True if amplitudes are in millivolts, which do not apply to a lead in ADC counts.</param>
/// <param name="Qrs">The dominant QRS template.</param>
/// <param name="ConductedBeat">
/// The average beat of a rhythm other than ventricular tachycardia; null if none was recorded.
/// </param>
internal sealed record LeadTemplates(bool IsCalibrated, QrsTemplateSnapshot Qrs, float[]? ConductedBeat);

/// <summary>
/// A patient's templates, keyed by lead name. A stream restores them at start and saves them every few seconds, so that
/// the next stream can detect an emergency without a learning period.
/// </summary>
internal sealed class PatientTemplates
{
    public ConcurrentDictionary<string, LeadTemplates> Leads { get; init; } = new();

    /// <summary>
    /// The lock held by a stream while it updates the templates, and by any other thread while it reads them.
    /// </summary>
    internal Lock SyncRoot { get; } = new();

    /// <summary>
    /// Copies <paramref name="waveform"/> into <paramref name="existingBuffer"/> if their lengths are equal, otherwise
    /// into a new array. Reuse avoids allocations that would each survive a garbage collection.
    /// </summary>
    public static float[] CopyToBuffer(float[]? existingBuffer, ReadOnlySpan<float> waveform)
    {
        float[] buffer = existingBuffer?.Length == waveform.Length ? existingBuffer : new float[waveform.Length];
        waveform.CopyTo(buffer);
        return buffer;
    }
}
