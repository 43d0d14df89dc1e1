using Biosignal.Monitor.Hosting;
using Biosignal.Monitor.Wards;
using Microsoft.Extensions.Hosting.Systemd;

namespace Biosignal.Monitor.Tests.Hosting;

public class SystemdWatchdogTests
{
    [Fact]
    public async Task SendKeepAlive_SupervisorStopped_SendsNothing()
    {
        using var directory = new TempDirectory();
        using var ward = new TestWard(directory);
        var supervisor = ward.GetService<WardSupervisor>();
        var notifier = new CountingNotifier();
        using var watchdog = new SystemdWatchdog(
            TimeSpan.FromSeconds(30),
            notifier,
            supervisor,
            ward.Time,
            ward.Log);
        ward.AdvanceTime(11);
        watchdog.SendKeepAlive();
        Assert.Equal(1, notifier.Count);

        await supervisor.StopAsync(default);
        ward.AdvanceTime(11);
        watchdog.SendKeepAlive();
        Assert.Equal(1, notifier.Count);
    }

    private sealed class CountingNotifier : ISystemdNotifier
    {
        public bool IsEnabled => true;

        public int Count { get; private set; }

        public void Notify(ServiceState state) => Count++;
    }
}
