using Biosignal.Signals;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>Runs only the front end and the QRS detector, for training and benchmarking.</summary>
internal sealed class OfflineQrsDetector : IEcgStepListener
{
    private readonly EcgSignal signal;
    private readonly QrsDetector detector;
    private readonly List<Qrs> detections = [];

    private OfflineQrsDetector(Channel channel, IQrsScorer scorer, IQrsScorer? verifier)
    {
        signal = new EcgSignal(channel);
        detector = new QrsDetector(signal, scorer, verifier);
    }

    public static List<Qrs> DetectBeats(
        Channel channel,
        float[] samples,
        IQrsScorer scorer,
        IQrsScorer? verifier = null)
    {
        var offlineDetector = new OfflineQrsDetector(channel, scorer, verifier);
        var frontEnd = new EcgFrontEnd(channel, null, offlineDetector);
        frontEnd.Push(new SampleBlock(channel, 0, samples));
        frontEnd.Complete(QrsDetector.PaddingSeconds);
        return offlineDetector.detections;
    }

    public void OnStep(in EcgStep step)
    {
        signal.Add(step);
        foreach (var qrs in detector.ProcessStep(step))
            detections.Add(qrs);
    }
}
