using System.Text.Json;
using Biosignal.Analysis.Events;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Monitor.Web;

/// <summary>
/// Serves the pages, styles and scripts embedded in the assembly. No request path accesses the file system.
/// </summary>
internal static class Assets
{
    private const string ScriptContentType = "text/javascript; charset=utf-8";

    // Its types are declared in Assets/scripts/alarm-kinds.d.ts.
    private static readonly string AlarmKindsModule = "export const ALARM_KINDS = "
        + JsonSerializer.Serialize(AlertKinds.All.ToDictionary(
            kind => kind.Name,
            kind => new { title = kind.Title, isArrest = kind.ArrestSeverity > 0 }));

    public static IResult Get(string path)
    {
        if (path == "scripts/alarm-kinds.js")
            return Results.Text(AlarmKindsModule, ScriptContentType);
        if (typeof(Assets).Assembly.GetManifestResourceStream($"web/{path}") is not { } content)
            return ApiResults.NotFound("there is no such file.");

        string contentType = Path.GetExtension(path) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            ".svg" => "image/svg+xml",
            _ => ScriptContentType,
        };
        return Results.Stream(content, contentType);
    }
}
