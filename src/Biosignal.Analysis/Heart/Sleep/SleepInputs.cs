using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Analysis.Heart.Respiration;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>
/// The input schema and the labels of the sleep and apnea models.
/// </summary>
internal static class SleepInputs
{
    public const string SleepTask = "sleep";
    public const string ApneaTask = "apnea";
    public const string Wake = "wake";
    public const string Normal = "normal";
    public const string Apnea = "apnea";

    public static readonly string[] SleepLabels = [Wake, "nrem", "rem"];
    public static readonly string[] ApneaLabels = [Normal, Apnea];

    /// <summary>The names of the epoch features that require a waveform.</summary>
    public static readonly string[] WaveformFeatureNames =
        [.. EcgRespiration.FeatureNames, .. RawSignalFeatures.FeatureNames];

    /// <summary>
    /// The names of the epoch features copied into the row, ending with <see cref="WaveformFeatureNames"/>.
    /// </summary>
    public static readonly string[] EpochFeatureNames = [.. HrvFeatures.FeatureNames, .. WaveformFeatureNames];

    /// <summary>
    /// The epoch features, the context features of each RR measure, the context features of the log of each waveform
    /// feature, and the RR trace.
    /// </summary>
    public static readonly FeatureSchema Schema = new([
        .. EpochFeatureNames,
        .. NightContext.CreateFeatureNames(RrSeriesFeatures.Names, NightContext.DerivedFeatureNames),
        .. NightContext.CreateFeatureNames(WaveformFeatureNames, NightContext.DerivedFeatureNames),
        .. RrSeriesTrace.Names,
    ]);
}
