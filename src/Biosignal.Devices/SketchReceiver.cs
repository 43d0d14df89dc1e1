using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;
using Biosignal.Devices.Protocols.Text;

namespace Biosignal.Devices;

/// <summary>Handles one connection to a sketch whose rate and columns must be detected before decoding.</summary>
/// <param name="profile">The profile as configured by the user.</param>
/// <param name="timeline">Receives the samples and the detected rate.</param>
/// <param name="warn">Receives messages about the sketch, and prefixes each with the port name.</param>
internal sealed class SketchReceiver(DeviceProfile profile, SampleTimeline timeline, Action<string> warn)
{
    // Two short measurements of one sketch differ by less than this, and a rate change restarts the monitor's stream.
    private const double SameRateTolerance = 0.01;
    private const double MaxRelativeDrift = 0.03;

    // The maximum rate that the analysis supports. A loop without a delay exceeds it, even at 115200 baud.
    private const double MaxAnalysedRateHz = 2000;

    private readonly SketchFormatDetector detector = new(profile);
    private SketchFormat? format;
    private TextDecoder? decoder;
    private int linesPerSample = 1;
    private double leadOffUntilSeconds;

    /// <summary>Determines whether lines are arriving while the format is still being detected.</summary>
    public bool IsDetectingFormat(double seconds) =>
        format is null
        && seconds - detector.LastReceivedSeconds
            <= SketchFormatDetector.RateMeasurementSeconds + SampleTimeline.MaxStallSeconds;

    public void ProcessBytes(ReadOnlySpan<byte> bytes, double seconds)
    {
        if (decoder is null)
            detector.AddBytes(bytes, seconds);
        else
            decoder.DecodeBytes(bytes);
    }

    /// <summary>
    /// Starts decoding if the format is detected; until then, reports errors and emits lead-off samples.
    /// </summary>
    public void UpdateDetection(double seconds)
    {
        if (format is not null)
            return;

        if (detector.TryDetectFormat(seconds) is { } detectedFormat)
            StartDecoding(detectedFormat);
        else if (detector.ErrorMessage is { } errorMessage && !detector.IsLeadOff)
            warn(errorMessage);
        else if (detector.IsLeadOff && detector.LastReceivedSeconds is { } lastReceivedSeconds)
            FillWithLeadOff(lastReceivedSeconds);
    }

    /// <summary>
    /// Switches to <paramref name="rateHz"/>, the result of a longer measurement, if the current rate was auto-detected
    /// and deviates by more than <see cref="MaxRelativeDrift"/>.
    /// </summary>
    public bool TryUpdateRate(double rateHz)
    {
        if (format is not { IsRateMeasured: true }
            || Math.Abs((rateHz / timeline.Profile.RateHz) - 1) <= MaxRelativeDrift
            || rateHz < ProfileRules.MinRateHz)
        {
            return false;
        }

        ApplyFormat(format, rateHz * linesPerSample);
        return true;
    }

    private void StartDecoding(SketchFormat detectedFormat)
    {
        foreach (string message in detectedFormat.Notes)
            warn(message);
        ApplyFormat(detectedFormat, detectedFormat.Profile.RateHz).DecodeBytes(detector.BufferedBytes);
    }

    private TextDecoder ApplyFormat(SketchFormat detectedFormat, double lineRateHz)
    {
        format = detectedFormat;
        linesPerSample = detectedFormat.IsRateMeasured ? (int)Math.Ceiling(lineRateHz / MaxAnalysedRateHz) : 1;
        double rateHz = detectedFormat.IsRateMeasured ? ResolveChannelRateHz(lineRateHz) : lineRateHz;
        timeline.ChangeProfile(detectedFormat.Profile with { RateHz = rateHz });
        return decoder = new TextDecoder(
            detectedFormat.Profile with { RateHz = lineRateHz },
            new AveragingSink(timeline, detectedFormat.Profile.Channels.Count, linesPerSample),
            detectedFormat.Layout)
        {
            Clock = detectedFormat.Clock,
        };
    }

    /// <summary>
    /// Returns the channel rate for the measured <paramref name="lineRateHz"/>, and reports a change.
    /// </summary>
    private double ResolveChannelRateHz(double lineRateHz)
    {
        double rateHz = Math.Round(lineRateHz / linesPerSample, 1);
        double previousHz = timeline.Profile.RateHz;

        // The profile's nominal rate is only a default, so any measurement replaces it.
        bool wasMeasured = !ReferenceEquals(timeline.Profile, profile);
        if (rateHz == previousHz || (wasMeasured && Math.Abs((rateHz / previousHz) - 1) < SameRateTolerance))
            return previousHz;

        string averagingText = linesPerSample > 1 ? $", averaged in groups of {linesPerSample}" : "";
        warn($"sends {lineRateHz:0.#} samples per second, as measured{averagingText}; override with --rate.");
        return rateHz;
    }

    /// <summary>
    /// Emits lead-off samples up to <paramref name="untilSeconds"/>. They are counted by the wall clock, because
    /// lead-off must be reported before the rate is known.
    /// </summary>
    private void FillWithLeadOff(double untilSeconds)
    {
        double[] zeroCounts = [.. timeline.Profile.Channels.Select(_ => (double)profile.Zero)];
        double seconds = Math.Max(leadOffUntilSeconds, untilSeconds - SampleTimeline.MaxStallSeconds);
        while (seconds < untilSeconds)
        {
            timeline.AddSample(zeroCounts, leadOff: true);
            seconds += 1 / timeline.Profile.RateHz;
        }

        leadOffUntilSeconds = seconds;
    }
}
