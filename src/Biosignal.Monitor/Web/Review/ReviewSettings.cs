using Biosignal.Analysis;
using Biosignal.Recordings;

namespace Biosignal.Monitor.Web.Review;

/// <summary>The recordings available for review, and their read and analysis options.</summary>
/// <param name="Roots">Paths, each of a recording, a bed's directory, or a directory of either.</param>
/// <param name="GetAnalysisOptions">Returns the analysis options for a recording name.</param>
internal sealed record ReviewSettings(IReadOnlyList<string> Roots, Func<string, AnalysisOptions> GetAnalysisOptions)
{
    public RecordingOptions ReadOptions { get; init; } = new();

    /// <summary>Identifies the analysis options in the cache. Null disables caching.</summary>
    public string? CacheKey { get; init; }

    /// <summary>True if the root is a running monitor's recordings directory.</summary>
    public bool IsLive { get; init; }

    public string? Subject { get; init; }
}
