using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;
using Biosignal.Monitor.Storage;
using Biosignal.Signals.Streams;

namespace Biosignal.Monitor.Wards;

/// <summary>Persists the beat templates learned from a bed's patient, for the next stream and the next run.</summary>
internal sealed class PatientTemplateStore(StoredTemplates? restored, Action<StoredTemplates?> save, TimeProvider time)
{
    // At this interval the stored templates are still recent after a crash and an immediate restart.
    private static readonly TimeSpan SaveInterval = TimeSpan.FromMinutes(2);

    // A new patient's templates are still changing, so saves start at this interval and back off exponentially.
    private static readonly TimeSpan FirstSaveInterval = TimeSpan.FromSeconds(5);

    // Jitter, so that beds that started together are not saved simultaneously.
    private readonly double jitterFactor = 1 - (Random.Shared.NextDouble() / 2);

    private TimeSpan currentInterval = TimeSpan.Zero;
    private PatientTemplates? templates = restored?.Templates;
    private DateTimeOffset seenAt = restored?.SeenAt ?? default;
    private DateTimeOffset savedAt;

    /// <summary>
    /// Returns the templates for a new stream. They are reset after a long gap, because the patient may have changed,
    /// unless a patient alarm is still ongoing.
    /// </summary>
    public PatientTemplates GetTemplatesForNewStream(bool hasOngoingAlarm)
    {
        if (templates is null
            || (!hasOngoingAlarm && (time.GetUtcNow() - seenAt).TotalSeconds > SampleIndexTracker.MaxGapSeconds))
        {
            templates = new PatientTemplates();
            currentInterval = TimeSpan.Zero;
        }
        seenAt = time.GetUtcNow();
        return templates;
    }

    /// <summary>Handles an analysis event, and saves the templates when an alarm is raised or a save is due.</summary>
    public void OnEvent(BedEvent bedEvent)
    {
        if (bedEvent is BeatEvent)
            return;

        seenAt = time.GetUtcNow();
        if (bedEvent is AlertEvent { State: AlertState.Raised } || seenAt - savedAt > currentInterval * jitterFactor)
            Save();
    }

    public void Clear()
    {
        templates = null;
        save(null);
    }

    public void Save()
    {
        if (templates is not { Leads.IsEmpty: false })
            return;

        savedAt = seenAt;
        currentInterval =
            TimeSpan.FromTicks(Math.Clamp(2 * currentInterval.Ticks, FirstSaveInterval.Ticks, SaveInterval.Ticks));
        save(new StoredTemplates(templates, seenAt));
    }
}
