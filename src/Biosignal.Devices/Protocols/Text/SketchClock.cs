namespace Biosignal.Devices.Protocols.Text;

/// <summary>Detects lost samples from the steps of a sketch's time column.</summary>
/// <param name="layout">The sketch's columns.</param>
/// <param name="column">The index of the time column.</param>
/// <param name="ticksPerSample">The column's mean step.</param>
/// <param name="maxRegularStep">The largest step that is not a loss, in the column's unit.</param>
/// <param name="rateHz">The sketch's sample rate.</param>
internal sealed class SketchClock(
    SketchLayout layout,
    int column,
    double ticksPerSample,
    double maxRegularStep,
    double rateHz)
{
    // A loop that prints a message at each beat is late by less. A gap at each beat would leave no RR interval.
    private const double MinLossSeconds = 0.02;

    private double previousTicks = double.NaN;

    /// <summary>Discards the previous time, after lines whose samples were counted by other means.</summary>
    public void Reset() => previousTicks = double.NaN;

    /// <summary>Returns the number of samples missing before <paramref name="line"/>.</summary>
    public int CountLostSamples(SketchLine line)
    {
        if (line.IsLeadOff)
            Reset();
        if (layout.GetValue(line, column) is not { } ticks)
            return 0;

        // A backward step is a wrap or a corrupt value, so the next step is not measured from it.
        double step = ticks - previousTicks;
        previousTicks = step < 0 ? double.NaN : ticks;
        double lostCount = Math.Round(step / ticksPerSample) - 1;

        // SampleTimeline measures longer losses by the wall clock.
        return step > maxRegularStep && lostCount / rateHz is >= MinLossSeconds and <= SampleTimeline.MaxStallSeconds
            ? (int)lostCount
            : 0;
    }
}
