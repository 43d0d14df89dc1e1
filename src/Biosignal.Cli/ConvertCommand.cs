using System.CommandLine;
using Biosignal.Recordings.Export;

namespace Biosignal.Cli;

internal sealed class ConvertCommand : Command
{
    public ConvertCommand()
        : base(
            "convert",
            "Writes a recording as EDF+, BDF+, WFDB or CSV, with every channel unless some are chosen.\n"
                + "Example: biosignal convert holter.ecg holter.edf")
    {
        var file = new Argument<string>("FILE") { Description = "A recording, or a bed's directory." };
        var output = new Argument<string>("OUT")
        {
            Description = "A new file, whose extension names the format: .edf, .bdf, .hea (WFDB) or .csv.",
        };
        Arguments.Add(file);
        Arguments.Add(output);
        var recordingOptions = new RecordingCommandOptions(this);
        SetAction(async (parsed, cancellationToken) =>
        {
            var (files, warnings) = await Task.Run(
                () => RecordingConverter.Convert(
                    parsed.GetRequiredValue(file),
                    recordingOptions.Read(parsed),
                    parsed.GetRequiredValue(output),
                    cancellationToken),
                cancellationToken);
            warnings.ForEach(warning => Console.Error.WriteLine($"warning: {warning}"));
            files.ForEach(Console.Out.WriteLine);
        });
    }
}
