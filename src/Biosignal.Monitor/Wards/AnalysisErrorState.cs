namespace Biosignal.Monitor.Wards;

/// <summary>Holds a bed's analysis error until a new stream has run without error for the recovery period.</summary>
internal sealed class AnalysisErrorState(string bed, ServiceMetrics metrics, ThrottledLog log, TimeProvider time)
{
    // Prevents an analysis that fails immediately from starting a new stream for every block.
    private static readonly TimeSpan RestartDelay = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan RecoveryPeriod = TimeSpan.FromSeconds(2);

    private volatile string? errorMessage;
    private long failedAt;

    /// <summary>The no-data alarm message, or null if there is no error.</summary>
    public string? ErrorMessage => errorMessage;

    public bool IsRestartDue => time.GetElapsedTime(failedAt) >= RestartDelay;

    public void ReportError(Exception error)
    {
        failedAt = time.GetTimestamp();
        errorMessage = $"the analysis failed and will be started again: {error.Message}";
        metrics.BedFaults.Add(1);
        log.AnalysisFailed(bed, error.GetType().Name, error);
    }

    public void ClearIfRecovered(TimeSpan errorFreeDuration)
    {
        if (errorFreeDuration > RecoveryPeriod)
            errorMessage = null;
    }
}
