namespace Biosignal.Testing;

/// <summary>A pair of virtual serial ports connected by socat.</summary>
public sealed class PseudoTerminal : IDisposable
{
    private readonly string socatPath = TestPrerequisites.RequireProgram("socat");
    private readonly TempDirectory directory = new();
    private ChildProcess? socatProcess;

    public string BoardPort => directory["board"];

    public string HostPort => directory["host"];

    public async Task ConnectAsync()
    {
        socatProcess = new ChildProcess(
            socatPath,
            ["-d", "-d", $"pty,raw,echo=0,link={BoardPort}", $"pty,raw,echo=0,link={HostPort}"]);
        await socatProcess.WaitForLineAsync("starting data transfer loop");
    }

    public void Disconnect()
    {
        // Delete the symlinks first: the pty numbers may be reassigned to another test immediately.
        File.Delete(BoardPort);
        File.Delete(HostPort);
        socatProcess?.Dispose();
        socatProcess = null;
    }

    public void Dispose()
    {
        Disconnect();
        directory.Dispose();
    }
}
