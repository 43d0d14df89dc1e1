using System.Text.Json;

namespace Biosignal.Recordings.Tests.Edf;

/// <summary>One channel of a file as read by MNE-Python, an independent reference implementation.</summary>
internal sealed record MneChannel(double RateHz, double[] Volts, string[] Notes, double[] Onsets)
{
    private const string SystemPythonPath = "/usr/bin/python3";
    private const int NotInstalledExitCode = 3;

    private const string Script = """
        import json, sys
        try:
            import mne
        except ImportError:
            sys.exit(3)
        raw = mne.io.read_raw(sys.argv[1], verbose="error")
        marks = raw.annotations
        print(json.dumps({"RateHz": raw.info["sfreq"], "Volts": raw.get_data([int(sys.argv[2])])[0].tolist(),
                          "Notes": list(marks.description), "Onsets": list(marks.onset)}))
        """;

    public static string PythonPath =>
        File.Exists(SystemPythonPath) ? SystemPythonPath : TestPrerequisites.RequireProgram("python3");

    public static async Task<MneChannel> ReadAsync(string path, int channelIndex)
    {
        using var python = new ChildProcess(
            PythonPath,
            ["-c", Script, path, channelIndex]);
        Assert.SkipWhen(await python.WaitForExitAsync() == NotInstalledExitCode, "MNE-Python is not installed.");
        Assert.True(python.ExitCode == 0, string.Join('\n', python.Errors));
        return JsonSerializer.Deserialize<MneChannel>(python.Output[^1])!;
    }
}
