using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Biosignal.Testing;

/// <summary>A child process with captured output. Disposing it kills the process.</summary>
public sealed class ChildProcess : IDisposable
{
    private static int portCounter = Random.Shared.Next(20_000);

    private readonly Process process;
    private readonly List<string> output = [];
    private readonly List<string> errors = [];

    public ChildProcess(
        string program,
        IEnumerable<object> arguments,
        string? workingDirectory = null,
        IReadOnlyDictionary<string, string>? environment = null)
    {
        var startInfo = new ProcessStartInfo(
            program,
            arguments.Select(a => Convert.ToString(a, CultureInfo.InvariantCulture) ?? ""))
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = workingDirectory ?? Path.GetTempPath(),
        };
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
            startInfo.Environment[name] = value;

        process = new Process { StartInfo = startInfo };
        process.OutputDataReceived += (_, line) => AppendLine(output, line.Data);
        process.ErrorDataReceived += (_, line) => AppendLine(errors, line.Data);
        process.Start();
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    /// <summary>The built executable, for test projects that reference Biosignal.Cli.</summary>
    public static string BiosignalPath =>
        Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "biosignal.exe" : "biosignal");

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    public int ExitCode => process.ExitCode;

    public string[] Output => CopyLines(output);

    public string[] Errors => CopyLines(errors);

    public static ChildProcess StartBiosignal(params object[] arguments) => new(BiosignalPath, arguments);

    /// <summary>Runs biosignal and waits for it to exit.</summary>
    public static async Task<ChildProcess> RunBiosignalAsync(params object[] arguments)
    {
        var child = StartBiosignal(arguments);
        await child.WaitForExitAsync();
        return child;
    }

    /// <summary>
    /// Returns a free port below the ephemeral range, so that no other socket is assigned it before a server binds it.
    /// </summary>
    public static int GetFreePort()
    {
        while (true)
        {
            int port = 12_000 + (Interlocked.Increment(ref portCounter) % 20_000);
            try
            {
                using var listener = new TcpListener(IPAddress.Loopback, port);
                listener.Start();
                return port;
            }
            catch (SocketException e)
                when (e.SocketErrorCode is SocketError.AddressAlreadyInUse or SocketError.AccessDenied)
            {
                // The next port is tried.
            }
        }
    }

    public async Task<int> WaitForExitAsync()
    {
        try
        {
            await process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(5));
        }
        catch (TimeoutException)
        {
            Kill();
            throw;
        }

        return process.ExitCode;
    }

    /// <summary>Waits for and returns the first stdout or stderr line that contains <paramref name="text"/>.</summary>
    public async Task<string> WaitForLineAsync(string text)
    {
        string? FindLine() =>
            Output.Concat(Errors).FirstOrDefault(line => line.Contains(text, StringComparison.Ordinal));
        await Polling.WaitUntilAsync(
            () => FindLine() is not null,
            () => $"Timed out waiting for a line containing '{text}'. Standard error:\n{string.Join('\n', Errors)}");
        return FindLine()!;
    }

    /// <summary>Sends a POSIX signal, such as TERM or INT.</summary>
    public void SendSignal(string name)
    {
        using var kill = Process.Start("/bin/sh", ["-c", $"kill -{name} {Id}"]);
        kill.WaitForExit();
    }

    public void Kill()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
    }

    private static void AppendLine(List<string> lines, string? line)
    {
        lock (lines)
        {
            if (line is not null)
                lines.Add(line);
        }
    }

    private static string[] CopyLines(List<string> lines)
    {
        lock (lines)
            return [.. lines];
    }
}
