namespace Biosignal.Mqtt.Tests;

/// <summary>Debian's broker on a free loopback port.</summary>
internal sealed class Mosquitto : IDisposable
{
    private readonly string program = TestPrerequisites.RequireProgram("mosquitto");
    private readonly string configurationPath;
    private ChildProcess? process;

    public Mosquitto(TempDirectory directory, string settings = "allow_anonymous true")
    {
        // Without "user", mosquitto started as root drops to a user that cannot read the test's directory.
        configurationPath = directory["mosquitto.conf"];
        File.WriteAllText(configurationPath, $"user {Environment.UserName}\nlistener {Port} 127.0.0.1\n{settings}\n");
    }

    public int Port { get; } = ChildProcess.GetFreePort();

    public string Url => $"mqtt://127.0.0.1:{Port}";

    public static async Task<Mosquitto> StartNewAsync(TempDirectory directory, string settings = "allow_anonymous true")
    {
        var broker = new Mosquitto(directory, settings);
        await broker.StartAsync();
        return broker;
    }

    public async Task StartAsync()
    {
        process = new ChildProcess(program, ["-c", configurationPath]);
        await process.WaitForLineAsync(" running");
    }

    /// <summary>Stops the broker gracefully, which saves the sessions.</summary>
    public async Task StopAsync()
    {
        process!.SendSignal("TERM");
        await process.WaitForExitAsync();
        Dispose();
    }

    public void SendSignal(string name) => process!.SendSignal(name);

    /// <summary>Kills the process, like kill -9.</summary>
    public void Dispose()
    {
        process?.Dispose();
        process = null;
    }
}
