using System.CommandLine;
using System.Globalization;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using Biosignal.Signals;

namespace Biosignal.Cli.Live;

/// <summary>The <c>--settings</c> option.</summary>
internal sealed class SettingsOption : Option<string>
{
    public SettingsOption()
        : base("--settings")
    {
        HelpName = "FILE";
        Description = "The settings file. By default appsettings.json in the working directory, if there is one.";
    }

    /// <summary>
    /// Loads the settings file, applies the environment variables and <paramref name="applyOptions"/>, then validates.
    /// </summary>
    public MonitorSettings Read(ParseResult parsed, Func<MonitorSettings, MonitorSettings> applyOptions)
    {
        var overrides = new EnvironmentOverrides(Environment.GetEnvironmentVariables(), warning =>
            Console.Error.WriteLine($"warning: {warning}"));
        return SettingsFile.Load(parsed.GetValue(this), overrides, applyOptions);
    }
}

/// <summary>The <c>--bed</c> option.</summary>
internal sealed class BedOption : Option<string>
{
    public BedOption(string description)
        : base("--bed")
    {
        HelpName = "ID";
        Description = description;
    }

    public string? Read(ParseResult parsed) =>
        parsed.GetValue(this) is not { } bed ? null
        : Names.IsValid(bed) ? bed
        : throw new InputException($"--bed is {Names.Quote(bed)}; it must be {Names.Rule}.");
}

/// <summary>The <c>--speed</c> option.</summary>
internal sealed class SpeedOption : Option<string>
{
    public SpeedOption()
        : base("--speed")
    {
        HelpName = "N|max";
        Description = "How many times faster than real time to play. By default 1.";
    }

    /// <summary>Returns the speed factor: 1 by default, and positive infinity for <c>max</c>.</summary>
    public double Read(ParseResult parsed) => parsed.GetValue(this) switch
    {
        null => 1,
        var text when text.Equals("max", StringComparison.OrdinalIgnoreCase) => double.PositiveInfinity,
        var text
            when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double speed)
                && speed > 0 => speed,
        var text => throw new InputException($"--speed must be a positive number or 'max'; found {Names.Quote(text)}."),
    };
}
