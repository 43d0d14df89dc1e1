using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>Identifies a wearable's vendor from the column names and adds the metadata that its table omits.</summary>
internal static class WearableLayouts
{
    // Every Muse samples at 220 Hz or more. The app's default is one row per second.
    private const double MinMuseRateHz = 100;

    public static TextLayout ApplyVendorLayout(TextLayout genericLayout, TextTable table) =>
        genericLayout.SampleColumns.Any(IsMuseElectrode) ? ApplyMindMonitorLayout(genericLayout)
        : table.PreambleLines.Any(line => line.Contains("Shimmer", StringComparison.OrdinalIgnoreCase))
            || genericLayout.SampleColumns.Any(column => GetName(column).EndsWith("BIT_CAL", StringComparison.Ordinal))
            ? ApplyShimmerLayout(genericLayout)
        : genericLayout;

    private static string GetName(SampleColumn column) => column.Column.Title.Name;

    private static bool IsMuseElectrode(SampleColumn column) =>
        ChannelNames.SplitWords(GetName(column)) is ["raw", "tp9" or "af7" or "af8" or "tp10" or "fp1" or "fp2"];

    private static TextLayout ApplyMindMonitorLayout(TextLayout genericLayout) =>
        genericLayout with
        {
            Format = "Mind Monitor",
            SampleColumns = Array.ConvertAll(genericLayout.SampleColumns, column =>
                IsMuseElectrode(column)
                    ? column with
                    {
                        Signal = new(
                            new(GetName(column), SignalKind.Eeg, double.NaN, SignalUnit.Microvolts),
                            "uV",
                            true),
                    }
                    : WithOtherKind(column)),
            RequiredColumn = genericLayout.SampleColumns.First(IsMuseElectrode).Column,
            MinRate = (MinMuseRateHz, "in Mind Monitor's settings, set the recording interval to Constant"),
        };

    /// <summary>
    /// Prefers calibrated leads, because Consensys can export each lead both as counts and calibrated.
    /// </summary>
    private static TextLayout ApplyShimmerLayout(TextLayout genericLayout)
    {
        static bool IsCalibratedLead(SampleColumn column) =>
            column.Signal.Channel is { Kind: SignalKind.Ecg, Unit: not SignalUnit.Counts };
        bool hasCalibratedLead = genericLayout.SampleColumns.Any(IsCalibratedLead);
        return genericLayout with
        {
            Format = "Shimmer",
            SampleColumns = Array.ConvertAll(genericLayout.SampleColumns, column =>
                hasCalibratedLead && !IsCalibratedLead(column) ? WithOtherKind(column) : column),
        };
    }

    private static SampleColumn WithOtherKind(SampleColumn column) =>
        column with
        {
            Signal = column.Signal.WithOtherKind(),
        };
}
