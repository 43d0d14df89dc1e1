using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Detection;
using Biosignal.Analysis.Ecg.Leads;
using Biosignal.Analysis.Heart;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis.Branches;

/// <summary>
/// Analyses a bed's first three ECG leads in lockstep. The events are independent of how the leads' blocks are
/// interleaved, unless a lead lags by more than <see cref="MaxSkewSteps"/>; its samples then count as missing.
/// </summary>
internal sealed class EcgBranch : IBlockStage
{
    // Maximum skew between leads, excluding the latest block, before lagging leads time out.
    private const int MaxSkewSteps = 2 * EcgSignal.StepsPerSecond;

    private readonly BranchContext context;
    private readonly LeadSet leads;
    private readonly IHeartListener listener;
    private (Lead Lead, LeadInput Input)[] leadInputs;
    private long nextStepIndex;
    private double endSeconds = double.PositiveInfinity;

    // Further leads may still send their first block until some lead has sent its second.
    private bool hasAnyBlock;
    private bool isLeadDiscoveryComplete;

    public EcgBranch(BranchContext context, Channel firstChannel, Func<LeadSet, IHeartListener> createStages)
    {
        this.context = context;
        var input = new LeadInput(firstChannel, context.MainsHz, 0, ProcessStep);
        leads = new LeadSet(context, firstChannel);
        leadInputs = [(leads.PrimaryLead, input)];
        listener = createStages(leads);
    }

    public void Push(in SampleBlock block)
    {
        var input = FindInput(block.Channel.Name);
        isLeadDiscoveryComplete |= input is not null && hasAnyBlock;
        hasAnyBlock = true;
        input ??= TryAddLead(block.Channel);
        if (input is null)
            return;
        long timeoutStepIndex = input.FrontEnd.NextStepIndex - MaxSkewSteps;
        input.FrontEnd.Push(block);
        while (isLeadDiscoveryComplete && CanProcessStep(waitForAllLeads: nextStepIndex >= timeoutStepIndex))
            ProcessStep();
    }

    public void Complete()
    {
        endSeconds = leadInputs.Max(entry => entry.Input.FrontEnd.EndSeconds);
        foreach (var (_, input) in leadInputs)
            input.FrontEnd.Complete(QrsDetector.PaddingSeconds);
        while (CanProcessStep(waitForAllLeads: false))
            ProcessStep();
        listener.Complete(endSeconds);
    }

    private LeadInput? FindInput(string name)
    {
        foreach (var (lead, input) in leadInputs)
        {
            if (lead.Name == name)
                return input;
        }

        return null;
    }

    // A lead added mid-stream counts as missing from the start of the current second until its first sample.
    private LeadInput? TryAddLead(Channel channel)
    {
        if (leadInputs.Length == LeadSet.MaxLeads)
            return null;
        long startSecond = nextStepIndex / EcgSignal.StepsPerSecond;
        var input = new LeadInput(channel, context.MainsHz, startSecond, ProcessStep);
        var lead = leads.Add(channel, startSecond);
        for (long step = startSecond * EcgSignal.StepsPerSecond; step < nextStepIndex; step++)
            lead.ProcessStep(input.DequeueStep());
        leadInputs = [.. leadInputs, (lead, input)];
        return input;
    }

    private bool CanProcessStep(bool waitForAllLeads)
    {
        bool hasStep = false;
        foreach (var (_, input) in leadInputs)
        {
            if (waitForAllLeads && input.IsStepExpected)
                return false;
            hasStep |= input.HasStep;
        }

        return hasStep;
    }

    private void ProcessStep()
    {
        (double FromSeconds, double ToSeconds) commonGap = (0, double.PositiveInfinity);
        foreach (var (lead, input) in leadInputs)
        {
            ref readonly var step = ref input.DequeueStep();
            context.NowSeconds = Math.Max(context.NowSeconds, step.NowSeconds);
            lead.ProcessStep(step);

            // A flat or saturated lead counts towards the gap like a lead with missing samples: neither shows beats.
            if (step.MissingCount > 0)
            {
                commonGap = (
                    Math.Max(commonGap.FromSeconds, step.Gap.FromSeconds),
                    Math.Min(commonGap.ToSeconds, step.Gap.ToSeconds));
            }
            else if (!lead.IsSignalLost || lead == leads.PrimaryLead)
            {
                commonGap.FromSeconds = double.PositiveInfinity;
            }
        }

        if (commonGap.FromSeconds <= commonGap.ToSeconds && double.IsFinite(commonGap.ToSeconds))
            leads.AddGap(commonGap);
        while (leads.TryGetNextBeat(out var beat))
            listener.OnBeat(beat);

        var (elapsedSeconds, stepInSecond) = Math.DivRem(++nextStepIndex, EcgSignal.StepsPerSecond);
        if (stepInSecond == 0 && elapsedSeconds <= endSeconds)
            listener.OnSecond(leads.AssessSecond(elapsedSeconds - 1));
        listener.AdvanceTo(Math.Min(leads.WatermarkSeconds, endSeconds));
    }
}
