using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Ventricular;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart;
using Biosignal.Analysis.Streams;
using static System.FormattableString;

namespace Biosignal.Analysis.Alarms;

/// <summary>
/// Raises the alarms derived from beats and signal quality. A higher-priority alarm supersedes a lower-priority alarm
/// with the same cause.
/// </summary>
internal sealed class HeartAlarms : IHeartListener
{
    private readonly HeartAlarmInputs inputs;
    private readonly Alarm fibrillation;
    private readonly ArrestAlarms arrest;
    private readonly RateAlarms rates;
    private readonly VentricularAlarms? ventricular;
    private readonly TechnicalAlarms technical;
    private readonly LeadOffAlarms? leadsOff;

    public HeartAlarms(BranchContext context, HeartAlarmInputs inputs)
    {
        this.inputs = inputs;
        fibrillation = new(context, AlertKinds.VentricularFibrillation);
        arrest = new(context, inputs);
        rates = new(context, inputs);
        technical = new(context, inputs);
        if (inputs.Leads is { } leads)
        {
            ventricular = new(context, inputs, leads);
            leadsOff = new(context, leads);
        }

        fibrillation.AddSupersededAlarms(
            arrest.Asystole,
            arrest.Pause,
            rates.ExtremeBradycardia,
            rates.Bradycardia,
            rates.ExtremeTachycardia,
            rates.Tachycardia);
        arrest.Asystole.AddSupersededAlarms(
            arrest.Pause,
            rates.ExtremeBradycardia,
            rates.Bradycardia,
            rates.ExtremeTachycardia,
            rates.Tachycardia);
        rates.ExtremeBradycardia.AddSupersededAlarms(arrest.Pause, rates.Bradycardia);
        rates.ExtremeTachycardia.AddSupersededAlarms(rates.Tachycardia);
        if (ventricular is not null)
        {
            fibrillation.AddSupersededAlarms(ventricular.Tachycardia, ventricular.FrequentPvc);
            arrest.Asystole.AddSupersededAlarms(ventricular.Tachycardia, ventricular.FrequentPvc);
            ventricular.Tachycardia.AddSupersededAlarms(
                rates.ExtremeTachycardia,
                rates.Tachycardia,
                ventricular.FrequentPvc);
        }
    }

    private bool IsInVentricularTachycardia => ventricular?.IsRunActive == true;

    public void OnBeat(in Beat beat)
    {
        arrest.OnBeat(beat, IsInVentricularTachycardia);
        ventricular?.OnBeat(beat);
        if (!fibrillation.IsRaised)
            rates.OnBeat(beat);
    }

    public void OnSecond(in SignalSecond second)
    {
        const int DetectionSeconds = FibrillationFeatures.WindowSeconds + FibrillationEpisode.OnsetWindowCount - 2;
        inputs.QualityHistory.Add(second);
        if (!second.IsFibrillating)
        {
            fibrillation.Clear("the fibrillation has ended");
        }
        else if (fibrillation.CanRaise)
        {
            fibrillation.Raise(
                second.Index + 1 - DetectionSeconds,
                Invariant($"waves of {second.FibrillationHz:0.0} Hz with no QRS complexes for {DetectionSeconds} s"),
                inputs.ChannelName);
        }

        if (second.IsFibrillating || second.IsSignalAbsent)
            rates.ResetIntervals();
        arrest.OnSecond(second);
        ventricular?.OnSecond(second);
        technical.OnSecond(second);
        leadsOff?.OnSecond(second);
    }

    public void AdvanceTo(double watermarkSeconds)
    {
        ventricular?.AdvanceTo(watermarkSeconds);
        arrest.AdvanceTo(watermarkSeconds, IsInVentricularTachycardia);
    }

    public void Complete(double endSeconds) => AdvanceTo(endSeconds);
}
