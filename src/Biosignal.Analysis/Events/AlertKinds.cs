using System.Collections.Frozen;

namespace Biosignal.Analysis.Events;

/// <summary>The values of <see cref="AlertEvent.Kind"/>, and the properties of each.</summary>
public static class AlertKinds
{
    /// <summary>No beat within the asystole limit.</summary>
    public const string Asystole = "asystole";

    /// <summary>Ventricular fibrillation or flutter.</summary>
    public const string VentricularFibrillation = "ventricular-fibrillation";

    /// <summary>A fast run of ventricular beats.</summary>
    public const string VentricularTachycardia = "ventricular-tachycardia";

    /// <summary>The heart rate is below the extreme bradycardia limit.</summary>
    public const string ExtremeBradycardia = "extreme-bradycardia";

    /// <summary>The heart rate is above the extreme tachycardia limit.</summary>
    public const string ExtremeTachycardia = "extreme-tachycardia";

    /// <summary>Seizure activity in the EEG.</summary>
    public const string Seizure = "seizure";

    /// <summary>The heart rate is below the bradycardia limit.</summary>
    public const string Bradycardia = "bradycardia";

    /// <summary>The heart rate is above the tachycardia limit.</summary>
    public const string Tachycardia = "tachycardia";

    /// <summary>No beat within the pause limit, without meeting the criteria for asystole.</summary>
    public const string Pause = "pause";

    /// <summary>The number of premature ventricular beats per minute exceeds the limit.</summary>
    public const string FrequentPvc = "frequent-pvc";

    /// <summary>Atrial fibrillation.</summary>
    public const string AtrialFibrillation = "atrial-fibrillation";

    /// <summary>An electrode is disconnected.</summary>
    public const string LeadOff = "lead-off";

    /// <summary>Samples are not arriving.</summary>
    public const string NoData = "no-data";

    /// <summary>Events or recordings cannot be written.</summary>
    public const string StorageFailure = "storage-failure";

    /// <summary>Sustained sleep apnea.</summary>
    public const string Apnea = "apnea";

    /// <summary>The signal is too poor to analyse.</summary>
    public const string PoorSignal = "poor-signal";

    /// <summary>Every alarm kind.</summary>
    public static IReadOnlyList<AlarmKindInfo> All { get; } =
    [
        new(Asystole, "Asystole", AlertPriority.High) { ArrestSeverity = 3 },
        new(VentricularFibrillation, "Ventricular fibrillation", AlertPriority.High) { ArrestSeverity = 2 },
        new(VentricularTachycardia, "Ventricular tachycardia", AlertPriority.High) { ArrestSeverity = 1 },
        new(ExtremeBradycardia, "Extreme bradycardia", AlertPriority.High),
        new(ExtremeTachycardia, "Extreme tachycardia", AlertPriority.High),
        new(Seizure, "Seizure", AlertPriority.High),
        new(Bradycardia, "Bradycardia", AlertPriority.Medium),
        new(Tachycardia, "Tachycardia", AlertPriority.Medium),
        new(Pause, "Pause", AlertPriority.Medium),
        new(FrequentPvc, "Frequent PVCs", AlertPriority.Medium),
        new(AtrialFibrillation, "Atrial fibrillation", AlertPriority.Medium),
        new(LeadOff, "Lead off", AlertPriority.Medium, IsTechnical: true),
        new(NoData, "No data", AlertPriority.Medium, IsTechnical: true),
        new(StorageFailure, "Storage failure", AlertPriority.Medium, IsTechnical: true),
        new(Apnea, "Apnea", AlertPriority.Low),
        new(PoorSignal, "Poor signal", AlertPriority.Low, IsTechnical: true),
    ];

    private static readonly FrozenDictionary<string, AlarmKindInfo> ByName = All.ToFrozenDictionary(info => info.Name);

    /// <summary>
    /// Returns the properties of <paramref name="kind"/>. An unlisted kind, such as one from a newer node, is a patient
    /// alarm of medium priority.
    /// </summary>
    public static AlarmKindInfo GetInfo(string kind) =>
        ByName.GetValueOrDefault(kind) ?? new(kind, kind, AlertPriority.Medium);
}
