using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Respiration;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Heart.Epochs;

/// <summary>
/// Emits the heart and respiration rates once per second. Respiration is null if the stream has only beat times.
/// </summary>
internal sealed class Vitals(BranchContext context, EcgRespiration? respiration, Func<double> getAsystoleSeconds)
{
    // The rate is the mean of the latest 12 intervals, or of as many as span 6 s, so that it responds quickly to a
    // falling rate.
    private const int MaxIntervals = 12;
    private const double AveragingWindowSeconds = 6;

    private readonly double[] intervalSeconds = new double[MaxIntervals];
    private long intervalCount;
    private double lastBeatSeconds;
    private double breathsPerMinute = double.NaN;

    public void OnBeat(in Beat beat)
    {
        lastBeatSeconds = beat.Seconds;
        if (beat.RrSeconds > 0 && beat.RrSeconds < getAsystoleSeconds())
            intervalSeconds[intervalCount++ % MaxIntervals] = beat.RrSeconds;
        else
            intervalCount = 0;
    }

    public void OnSecond(in SignalSecond second, string channel)
    {
        double seconds = second.Index + 1;
        if (respiration is not null && (second.Index + 1) % BreathingRate.UpdateIntervalSeconds == 0)
            breathsPerMinute = respiration.UpdateRate(seconds);

        // Discards detections made during fibrillation, so that they do not bias the subsequent rate.
        if (second.IsFibrillating)
            intervalCount = 0;

        bool isBeating = second.IsUsable && intervalCount > 0 && seconds - lastBeatSeconds < getAsystoleSeconds();
        context.Emit(new VitalsEvent
        {
            Bed = context.Bed,
            T = seconds,
            At = context.NowSeconds,
            Time = context.ToTimestamp(seconds),
            HeartRate = isBeating ? ComputeHeartRate() : null,
            RespirationRate = isBeating && !double.IsNaN(breathsPerMinute) ? breathsPerMinute : null,
            Quality = second.Quality,
            Channel = channel,
        });
    }

    private double ComputeHeartRate()
    {
        double totalSeconds = 0;
        int usedCount = 0;
        while (usedCount < Math.Min(intervalCount, MaxIntervals) && totalSeconds < AveragingWindowSeconds)
            totalSeconds += intervalSeconds[(intervalCount - ++usedCount) % MaxIntervals];
        return 60 * usedCount / totalSeconds;
    }
}
