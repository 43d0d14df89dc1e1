using Biosignal.Recordings.Wfdb;

namespace Biosignal.Training.Leads;

/// <summary>A short record whose header lists its diagnoses on a line that begins with "findings".</summary>
internal static class RestingRecord
{
    private const string FindingsPrefix = "findings";

    /// <summary>Returns the diagnoses in the header, or null if the record has no "findings" line.</summary>
    public static string[]? ReadFindings(string path) =>
        path.EndsWith(".hea", StringComparison.OrdinalIgnoreCase)
            ? WfdbHeader
                .Read(path)
                .Comments.FirstOrDefault(line => line.StartsWith(FindingsPrefix, StringComparison.Ordinal))
                ?[FindingsPrefix.Length..].Split(' ', StringSplitOptions.RemoveEmptyEntries)
            : null;
}
