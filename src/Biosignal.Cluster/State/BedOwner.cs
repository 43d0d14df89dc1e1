using System.Globalization;

namespace Biosignal.Cluster.State;

/// <summary>The node that last claimed a bed.</summary>
/// <param name="Term">
/// A fencing token that increases with each claim, so that a previous owner's writes are rejected.
/// </param>
/// <param name="Node">The node's id.</param>
/// <param name="HasSource">True if the bed's serial port or recording is on that node.</param>
internal readonly record struct BedOwner(long Term, string Node, bool HasSource)
{
    public static BedOwner? Parse(string? text) =>
        text?.Split(' ') is [var term, var node, var role]
        && long.TryParse(term, CultureInfo.InvariantCulture, out long parsedTerm)
            ? new BedOwner(parsedTerm, node, role == "source")
            : null;

    public string Role => HasSource ? "source" : "guest";
}
