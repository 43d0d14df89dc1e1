using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Leads;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Alarms;

/// <summary>Raises <c>lead-off</c> for a lead that is lost while another lead still has an ECG signal.</summary>
internal sealed class LeadOffAlarms(BranchContext context, LeadSet leads)
{
    // Longer than the timeout for synchronising the leads.
    private const int LostSecondsToRaise = 3;

    private readonly Dictionary<Lead, LeadAlarmState> leadStates = [];

    /// <param name="second">The signal state of the best lead.</param>
    public void OnSecond(in SignalSecond second)
    {
        if (leads.All.Length == 1)
            return;
        foreach (var lead in leads.All)
        {
            if (!leadStates.TryGetValue(lead, out var state))
                leadStates[lead] = state = new LeadAlarmState(new Alarm(context, AlertKinds.LeadOff));

            // Loss of all leads raises a bed-level alarm instead, and a flat line on all leads may be asystole.
            bool isLost = lead.IsSignalLost || lead.HasLowAmplitude;
            bool hasOtherWorkingLead = lead.LatestSecond.IsSignalAbsent
                ? !second.IsSignalAbsent
                : lead != leads.PrimaryLead
                    && !leads.PrimaryLead.IsSignalLost
                    && !leads.PrimaryLead.HasLowAmplitude
                    && leads.Tachycardia is not null;
            state.LostSeconds = isLost && hasOtherWorkingLead ? state.LostSeconds + 1 : 0;
            state.PresentSeconds = isLost ? 0 : state.PresentSeconds + 1;
            if (state.LostSeconds >= LostSecondsToRaise && state.Alarm.CanRaise)
            {
                state.Alarm.Raise(
                    second.Index + 1 - state.LostSeconds,
                    $"{FormatCause(lead.LatestSecond)}; the other leads carry on",
                    lead.Name);
            }
            else if (state.PresentSeconds == TechnicalAlarms.PresentSecondsToClear)
            {
                state.Alarm.Clear("the signal is back");
            }
        }
    }

    private static string FormatCause(SignalSecond second) =>
        second.LeadOff ? "the device reports a loose electrode"
        : second.IsSignalAbsent ? TechnicalAlarms.FormatFault(second.Fault)
        : "a still line that shows none of the beats";

    private sealed record LeadAlarmState(Alarm Alarm)
    {
        public int LostSeconds { get; set; }

        public int PresentSeconds { get; set; }
    }
}
