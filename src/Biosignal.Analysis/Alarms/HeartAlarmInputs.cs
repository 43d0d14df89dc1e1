using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Leads;
using Biosignal.Signals;

namespace Biosignal.Analysis.Alarms;

/// <summary>The inputs of the cardiac alarm rules, other than beats.</summary>
internal sealed class HeartAlarmInputs(Func<AlarmLimits> getLimits, Channel firstChannel, LeadSet? leads)
{
    public AlarmLimits Limits => getLimits();

    /// <summary>Null if the stream contains only beat times.</summary>
    public LeadSet? Leads => leads;

    /// <summary>The lead name to put in alerts.</summary>
    public string ChannelName => leads?.PrimaryLead.Name ?? firstChannel.Name;

    /// <summary>The signal quality of the bed's recent seconds, each taken from the best lead.</summary>
    public QualityHistory QualityHistory { get; } = new();
}
