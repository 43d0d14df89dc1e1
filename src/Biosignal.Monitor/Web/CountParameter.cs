using System.Globalization;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Monitor.Web;

/// <summary>
/// An integer query parameter from 1 to <paramref name="Max"/>. Defines both its parsing and its documentation.
/// </summary>
/// <param name="Name">The query key.</param>
/// <param name="Default">The value if the key is absent.</param>
/// <param name="Max">The maximum value.</param>
internal sealed record CountParameter(string Name, int Default, int Max)
{
    /// <exception cref="BadHttpRequestException">The value is not an integer in range.</exception>
    public int Read(HttpRequest request)
    {
        if (!request.Query.TryGetValue(Name, out var text))
            return Default;
        return int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int count)
            && count >= 1
            && count <= Max
            ? count
            : throw new BadHttpRequestException($"{Name} must be an integer from 1 to {Max}.");
    }
}
