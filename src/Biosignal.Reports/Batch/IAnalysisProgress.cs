namespace Biosignal.Reports.Batch;

/// <summary>Receives a batch's progress and messages. Thread-safe.</summary>
internal interface IAnalysisProgress
{
    /// <summary>Reports the completed fraction of a job, from 0 to 1.</summary>
    void ReportProgress(int jobIndex, double fraction);

    void WriteLine(string line);
}
