namespace Biosignal.Monitor.Storage;

/// <summary>Classifies the free disk space against the recorder's limit and the current write rate.</summary>
/// <param name="minFreeMegabytes">The free space below which recording pauses.</param>
internal sealed class DiskSpace(int minFreeMegabytes)
{
    // A condition ends only with 10 % to spare, so that its alarm does not toggle at the threshold.
    private const double HysteresisFactor = 1.1;
    private const double BytesPerMegabyte = 1 << 20;

    private volatile string? fault;
    private volatile string? warning;

    /// <summary>The reason that recording is paused, or null.</summary>
    public string? Fault => fault;

    /// <summary>A message while recording would pause within a day at the current write rate, or null.</summary>
    public string? Warning => warning;

    /// <summary>Updates <see cref="Fault"/> and <see cref="Warning"/>.</summary>
    /// <param name="freeBytes">The free space, or null if the file system does not report it.</param>
    /// <param name="bytesPerSecond">The write rate of recordings and events.</param>
    public void Update(long? freeBytes, double bytesPerSecond)
    {
        double freeMegabytes = Math.Floor(freeBytes / BytesPerMegabyte ?? double.PositiveInfinity);
        double remainingHours = (freeMegabytes - minFreeMegabytes) * BytesPerMegabyte / bytesPerSecond / 3600;
        warning = remainingHours < TimeSpan.HoursPerDay * (warning is null ? 1 : HysteresisFactor)
            ? $"the disk has {freeMegabytes} MB free, so recording will pause in about "
                + $"{Math.Max(0, remainingHours):F0} h; free some space or set Storage.RecordingDays"
            : null;
        fault = freeMegabytes < minFreeMegabytes * (fault is null ? 1 : HysteresisFactor)
            ? $"the signal is not being recorded: the disk has {freeMegabytes} MB free, and "
                + $"Storage.MinFreeMegabytes is {minFreeMegabytes}"
            : null;
    }
}
