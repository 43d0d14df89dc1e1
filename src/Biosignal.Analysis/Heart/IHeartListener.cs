using Biosignal.Analysis.Ecg;

namespace Biosignal.Analysis.Heart;

/// <summary>A pipeline stage that consumes beats, detected in a waveform or read from a list of beat times.</summary>
internal interface IHeartListener
{
    /// <summary>Invoked for each beat in time order, with a latency of a few tenths of a second.</summary>
    void OnBeat(in Beat beat);

    /// <summary>Invoked at the end of each full second of the stream, including gaps.</summary>
    void OnSecond(in SignalSecond second)
    {
    }

    /// <summary>
    /// Invoked four times per second. All beats before <paramref name="watermarkSeconds"/> have been delivered.
    /// </summary>
    void AdvanceTo(double watermarkSeconds)
    {
    }

    void Complete(double endSeconds)
    {
    }
}
