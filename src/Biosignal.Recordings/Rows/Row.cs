namespace Biosignal.Recordings.Rows;

/// <summary>One sample per selected channel, with timing data. Readers reuse one instance.</summary>
internal sealed class Row(int channelCount)
{
    public float[] Values { get; } = new float[channelCount];

    /// <summary>The time column's value, in the column's unit.</summary>
    public double Timestamp { get; set; } = double.NaN;

    /// <summary>The sample counter's value.</summary>
    public double CounterValue { get; set; } = double.NaN;

    public bool LeadOff { get; set; }

    /// <summary>True if a repeated header precedes the row, so its timestamp may restart.</summary>
    public bool FollowsHeader { get; set; }

    /// <summary>The number of samples that the reader detected as missing before this row.</summary>
    public double LostSampleCount { get; set; }

    /// <summary>The one-based line number in a text file, or position in an array.</summary>
    public long LineNumber { get; set; }
}
