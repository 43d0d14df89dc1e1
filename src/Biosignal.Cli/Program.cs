using System.CommandLine;
using System.CommandLine.Invocation;
using Biosignal.Cli;
using Biosignal.Cli.Analyze;
using Biosignal.Cli.Devices;
using Biosignal.Cli.Live;
using Biosignal.Cli.Models;
using Biosignal.Signals;

StandardStreams.InstallSafeWriters();
var root = new RootCommand("A real-time ECG and EEG monitor. Not a medical device.\nExample: biosignal demo")
{
    new DemoCommand(),
    new MonitorCommand(),
    new ReplayCommand(),
    new AlertsCommand(),
    new AnalyzeCommand(),
    new ReviewCommand(),
    new InfoCommand(),
    new ConvertCommand(),
    DevicesCommand.Create(),
    new EmulateCommand(),
    TaskCommands.CreateTrainCommand(),
    TaskCommands.CreateEvaluateCommand(),
    DataCommand.Create(),
};

var parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (parsed.Errors.Count > 0 && parsed.Action is ParseErrorAction)
    return ReportError($"{parsed.Errors[0].Message} See --help.", ExitCodes.InvalidInput);

try
{
    return await parsed.InvokeAsync(new InvocationConfiguration
    {
        EnableDefaultExceptionHandler = false,
        ProcessTerminationTimeout = TimeSpan.FromSeconds(15),
    });
}
catch (InputException e)
{
    return ReportError(e.Message, ExitCodes.InvalidInput);
}
catch (OperationCanceledException)
{
    return ReportError("operation cancelled before completion.", ExitCodes.Failure);
}
catch (Exception e) when (e is IOException or UnauthorizedAccessException)
{
    return ReportError(e.Message, ExitCodes.Failure);
}

static int ReportError(string message, int exitCode)
{
    Console.Error.WriteLine($"biosignal: {message.ReplaceLineEndings(" ")}");
    return exitCode;
}

// Declared here because ASP.NET Core would otherwise make the generated class public.
internal sealed partial class Program;
