using System.Collections;
using Biosignal.Analysis.Alarms;

namespace Biosignal.Monitor.Settings;

/// <summary>The most recently loaded settings. Only their alarm limits take effect without a restart.</summary>
internal sealed class LiveSettings(MonitorSettings initial)
{
    private volatile MonitorSettings? reloaded;

    public MonitorSettings Current => reloaded ?? initial;

    /// <summary>
    /// Stores validated settings, and returns the keys that differ from the startup values and require a restart.
    /// </summary>
    public string[] Update(MonitorSettings settings)
    {
        reloaded = settings;
        return [.. GetChangedKeys(WithoutLimits(initial), WithoutLimits(settings), "").Distinct()];
    }

    /// <summary>Formats each changed limit with its old and new value.</summary>
    public static string FormatLimitChanges(AlarmLimits before, AlarmLimits after) =>
        string.Join(
            ", ",
            typeof(AlarmLimits).GetProperties()
                .Where(limit => !Equals(limit.GetValue(before), limit.GetValue(after)))
                .Select(limit => $"{limit.Name} from {limit.GetValue(before)} to {limit.GetValue(after)}"));

    private static MonitorSettings WithoutLimits(MonitorSettings settings) =>
        settings with
        {
            Alarms = new(),
            Beds =
            [
                .. settings.Beds
                    .Where(bed => !bed.IsPattern || bed.MainsHz is not null)
                    .Select(bed => bed with { Alarms = null }),
            ],
        };

    private static IEnumerable<string> GetChangedKeys(object? before, object? after, string path) =>
        (before, after) switch
        {
            (Secret first, Secret second) => first.Matches(second.Reveal()) ? [] : [path],
            (null or string or ValueType, _) or (_, null) => Equals(before, after) ? [] : [path],
            (IEnumerable first, IEnumerable second) =>
                GetChangedItemKeys([.. first.Cast<object>()], [.. second.Cast<object>()], path),
            _ => before.GetType().GetProperties().Where(key => key.CanWrite).SelectMany(key =>
                GetChangedKeys(key.GetValue(before), key.GetValue(after), $"{path}.{key.Name}".TrimStart('.'))),
        };

    private static IEnumerable<string> GetChangedItemKeys(object[] before, object[] after, string path) =>
        before.Length == after.Length
            ? before.Zip(after).SelectMany(pair => GetChangedKeys(pair.First, pair.Second, path))
            : [path];
}
