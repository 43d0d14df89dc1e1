using System.Collections.Concurrent;
using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using System.Text;
using Biosignal.Devices.Emulation;
using Biosignal.Devices.Link;
using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices.Tests;

/// <summary>Tests System.IO.Ports on real pseudo-terminals.</summary>
public class SerialPortTests
{
    private static readonly DeviceProfile CytonProfile = DeviceProfiles.Resolve("cyton", new("ch1"));
    private static readonly TimeSpan ReadTimeout = TimeSpan.FromMinutes(1);

    [Fact]
    public async Task Subscribe_PortDisconnectedAndReconnected_ResumesSameStream()
    {
        using var terminal = new PseudoTerminal();
        var blocks = new ConcurrentQueue<SampleBlock>();
        var warnings = new ConcurrentQueue<string>();
        using var source = new SerialDevice(terminal.HostPort, "cyton", new() { Channels = ["ch1"] });
        source.Warnings.Subscribe(warnings.Enqueue);
        var readTask = source.ForEachAsync(blocks.Enqueue);

        for (int connectionIndex = 0; connectionIndex < 2; connectionIndex++)
        {
            await Polling.WaitUntilAsync(
                () => warnings.Any(line => line.Contains("does not exist", StringComparison.Ordinal)),
                () => string.Join('\n', warnings));
            int initialBlockCount = blocks.Count;
            await terminal.ConnectAsync();
            var emulatorTask = RunOnDedicatedThread(() => RunEmulator(terminal.BoardPort));
            await Polling.WaitUntilAsync(() => blocks.Count > initialBlockCount + 3, () => string.Join('\n', warnings));
            warnings.Clear();
            terminal.Disconnect();
            await Assert.ThrowsAsync<IOException>(() => emulatorTask);
        }

        source.Dispose();
        await readTask;
        long[] indexGaps = [.. blocks.Zip(blocks.Skip(1), (first, second) => second.Index - first.EndIndex)];
        Assert.Equal(0, indexGaps.Min());
        Assert.True(indexGaps.Max() > CytonProfile.RateHz / 2);
    }

    [Fact]
    public async Task Dispose_IdlePort_CompletesStream()
    {
        using var terminal = new PseudoTerminal();
        await terminal.ConnectAsync();
        using var source = new SerialDevice(terminal.HostPort, "cyton");
        source.Open();
        var readTask = source.ForEachAsync(_ => Assert.Fail("Nothing was sent."));
        await Task.Delay(300);

        source.Dispose();

        await Polling.WaitUntilAsync(() => readTask.IsCompletedSuccessfully, () => "The source did not stop.");
    }

    [Fact]
    public async Task Subscribe_TwoSubscribers_ShareOnePortUntilDisposed()
    {
        using var terminal = new PseudoTerminal();
        await terminal.ConnectAsync();
        var emulatorTask = RunOnDedicatedThread(() => RunEmulator(terminal.BoardPort));
        using var source = new SerialDevice(terminal.HostPort, "cyton", new() { Channels = ["ch1"] });
        var indexes = source.Select(block => block.Index);

        var first = indexes.Take(10).ToArray().ToTask();
        var second = indexes.Take(5).ToArray().ToTask();
        await Polling.WaitUntilAsync(() => first.IsCompleted && second.IsCompleted, () => "No blocks were received.");
        source.Dispose();

        Assert.Subset((await first).ToHashSet(), (await second).ToHashSet());
        using (var reopenedDevice = new SerialDevice(terminal.HostPort, "cyton"))
            reopenedDevice.Open();
        terminal.Disconnect();
        await Assert.ThrowsAsync<IOException>(() => emulatorTask);
    }

    [Fact]
    public async Task Open_PortWithoutModemLines_SucceedsAndBypassesPollingThread()
    {
        using var terminal = new PseudoTerminal();
        await terminal.ConnectAsync();

        using var link = SerialPortLink.Open(terminal.HostPort, CytonProfile);

        Assert.True(link.ReadsDirectly);
    }

    [Fact]
    public async Task ProbeAndSubscribe_SketchWithTimestampColumn_ReadsSignalColumn()
    {
        using var terminal = new PseudoTerminal();
        await terminal.ConnectAsync();
        var emulatorTask = RunOnDedicatedThread(() => WriteTimestampedLines(terminal.BoardPort));
        var probe =
            new PortProbe(terminal.HostPort, profile => SerialPortLink.Open(terminal.HostPort, profile), new Clock());

        Assert.Equal(["--device text"], probe.Run().Options);
        using (var source = new SerialDevice(terminal.HostPort, "text"))
        {
            float[] samples = await source.Select(block => block.Samples.ToArray()).FirstAsync().Timeout(ReadTimeout);
            Assert.All(samples, sample => Assert.InRange(sample, 400, 600));
        }

        terminal.Disconnect();
        await Assert.ThrowsAsync<IOException>(() => emulatorTask);
    }

    [Fact]
    public void Open_UnavailablePort_ThrowsWithCause()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The expected messages are Unix-specific.");
        using var directory = new TempDirectory();
        File.WriteAllText(directory["plain"], "");

        Assert.Matches(
            "does not exist; .*ports (are )?present",
            Assert.Throws<InputException>(() => SerialPortLink.Open(directory["none"], CytonProfile)).Message);
        Assert.Contains(
            "cannot be opened as a serial port",
            Assert.Throws<InputException>(() => SerialPortLink.Open(directory["plain"], CytonProfile)).Message);
        Assert.Contains(
            "dialout",
            SerialPortLink.FormatOpenError(
                directory["plain"],
                new UnauthorizedAccessException("", new IOException("Permission denied", 13))));
    }

    private static Task RunOnDedicatedThread(Action action) =>
        Task.Factory.StartNew(action, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private static void WriteTimestampedLines(string port)
    {
        using var link = SerialPortLink.Open(port, CytonProfile);
        var clock = new Clock();
        for (double seconds = 0; ; seconds += 0.005)
        {
            if (seconds > clock.Now.TotalSeconds)
                clock.Wait(TimeSpan.FromMilliseconds(20), CancellationToken.None);
            link.Write(Encoding.ASCII.GetBytes(SketchTests.FormatLine("{1},{0}\r\n", seconds)), CancellationToken.None);
        }
    }

    private static void RunEmulator(string port)
    {
        var ecg = new SyntheticEcg { Seconds = 5 };
        using var link = SerialPortLink.Open(port, CytonProfile);
        new Emulator(
            ProtocolCatalog.CreateProtocol(CytonProfile).CreateBoard(CytonProfile),
            new EmulatedSignal(ecg.Channel, ecg.GenerateSamples()))
        {
            IsLooping = true,
        }.Run(link, new Clock(), CancellationToken.None);
    }
}
