using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Findings;
using static Biosignal.Reports.ReportText;

namespace Biosignal.Reports.Holter.Page;

/// <summary>Formats the reasons that a value or label is missing. Each text is empty if nothing is missing.</summary>
internal static class OmissionNotes
{
    /// <summary>
    /// Formats the duration for which <paramref name="subject"/> is in <see cref="EpochEvent.Withheld"/>, per reason.
    /// </summary>
    public static string FormatWithheldNote(HolterLog log, string subject, string prefix)
    {
        string[] reasons =
        [
            .. log
                .Epochs.Where(epoch => epoch.Withheld.ContainsKey(subject))
                .GroupBy(epoch => epoch.Withheld[subject], epoch => epoch.Duration)
                .OrderByDescending(durations => durations.Sum())
                .Select(durations => $"{FormatDuration(durations.Sum())} {FormatReason(durations.Key)}"),
        ];
        return reasons.Length == 0 ? "" : $"{prefix} {string.Join("; ", reasons)}.";
    }

    public static string FormatUnmeasuredNote(WaveSummary waves)
    {
        (double Value, string Text)[] measures =
        [
            (waves.PrMs, "PR could not be measured: it needs a clear P wave."),
            (waves.QtMs, "QT could not be measured: it needs a clear end to the T wave."),
            (
                waves.StMv,
                "ST could not be measured: it needs a clean lead in millivolts, with no filter that bends it."),
        ];
        return string.Join(' ', measures.Where(measure => double.IsNaN(measure.Value)).Select(measure => measure.Text));
    }

    private static string FormatReason(string reason) => reason switch
    {
        WithheldReasons.AtrialFibrillation => "of atrial fibrillation",
        WithheldReasons.Paced => "of paced rhythm",
        WithheldReasons.Ectopy => "of frequent ectopic beats",
        WithheldReasons.PoorSignal => "of poor signal",
        WithheldReasons.TooShort => "with too little sinus rhythm before it to go by",
        _ => $"({reason})",
    };
}
