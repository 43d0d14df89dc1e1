using System.CommandLine;
using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Monitor.Settings;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Joining;
using Biosignal.Signals;

namespace Biosignal.Cli.Analyze;

/// <summary>Options shared by <c>analyze</c> and <c>review</c>, so that both produce the same report.</summary>
internal sealed class AnalysisCommandOptions
{
    private readonly Option<string> mains = new("--mains")
    {
        HelpName = "50|60",
        Description = "The mains frequency to remove. By default both.",
    };
    private readonly Option<string> subject = new("--subject")
    {
        HelpName = "TEXT",
        Description = "Whose recording it is, for the report.",
    };
    private readonly ModelOption model = new();

    /// <summary>Adds the options to <paramref name="command"/>.</summary>
    public AnalysisCommandOptions(Command command)
    {
        foreach (var option in new Option[] { mains, model, subject })
            command.Options.Add(option);
    }

    public string? GetSubject(ParseResult parsed) =>
        FileText.Sanitize(parsed.GetValue(subject)) is { Length: > 0 } text ? text : null;

    public IReadOnlyList<string> GetModelFiles(ParseResult parsed, MonitorSettings settings) =>
        parsed.GetValue(model) is [_, ..] modelPaths ? modelPaths : settings.Models;

    public int? GetMainsHz(ParseResult parsed) => parsed.GetValue(mains) switch
    {
        null => null,
        "50" => 50,
        "60" => 60,
        var other => throw new InputException($"--mains must be 50 or 60; found '{other}'."),
    };

    /// <summary>Returns <paramref name="settings"/> with <c>--mains</c> applied.</summary>
    public MonitorSettings Apply(MonitorSettings settings, ParseResult parsed) =>
        settings with { MainsHz = GetMainsHz(parsed) ?? settings.MainsHz };

    /// <summary>
    /// Returns a factory that maps a recording's name, used as the bed id in <paramref name="settings"/>, to its
    /// analysis options.
    /// </summary>
    public Func<string, AnalysisOptions> CreateOptionsFactory(ParseResult parsed, MonitorSettings settings)
    {
        int? mainsHz = GetMainsHz(parsed);
        var models = ModelSet.Load(GetModelFiles(parsed, settings));
        return name => new AnalysisOptions
        {
            Models = models,
            MainsHz = mainsHz ?? settings.GetMainsHz(BedDirectoryNames.Unescape(name)),
            Alarms = settings.GetAlarmLimits(BedDirectoryNames.Unescape(name)),
        };
    }
}
