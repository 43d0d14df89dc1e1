using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using Biosignal.Analysis.Events;

namespace Biosignal.Cluster.Tests;

public sealed class BedMigrationTests
{
    [Fact]
    public async Task Migration_NodeStoppedRestartedThenKilled_PreservesAlarmsLimitsAndHistory()
    {
        using var cluster = new ClusterFixture();
        NodeProcess[] nodes = [cluster.AddNode("a"), cluster.AddNode("b")];
        await cluster.StartAsync(nodes);
        string[] beds = ClusterFixture.CreateBedIds(4);
        var initialOwner = (await cluster.AdmitBedsAsync(beds))["bed-1"];
        var other = nodes.Single(node => node != initialOwner);

        // Every request goes through the node that does not own the bed.
        Assert.Equal(200, await other.PostAsync("api/beds/bed-1/limits", new { tachycardiaBpm = 131 }));
        Assert.Equal(400, await other.PostAsync("api/beds/bed-1/limits", new { tachycardiaBpm = -1 }));
        await AssertLiveTraceAsync(other, "bed-1", beds);
        cluster.Simulator.SetSignal(SimulatedSignal.Asystole, "bed-1");
        var asystole = await cluster.WaitForAlertAsync("bed-1", AlertKinds.Asystole);
        Assert.Equal(204, await other.PostAsync("api/beds/bed-1/ack", new { id = asystole.Id }));
        Assert.NotNull((await other.GetJsonAsync($"api/beds/bed-1/strip?alert={asystole.Id}"))["trace"]);

        Assert.Equal(0, await initialOwner.StopAsync());
        Assert.Contains("bed bed-1 was handed off", initialOwner.Log, StringComparison.Ordinal);
        Assert.All((await cluster.WaitForBedsAsync(other, beds)).Values, node => Assert.Same(other, node));
        await AssertAlarmAndLimitPreservedAsync(other, asystole);
        Assert.Empty(cluster.Subscriber.GetAlerts(AlertKinds.NoData));

        await initialOwner.StartAsync();
        await cluster.WaitUntilAsync("the restarted node owns half of the beds", async () =>
            (await cluster.WaitForBedsAsync(initialOwner, beds)).Values.Count(node => node == initialOwner) == 2);
        var owners = await cluster.WaitForBedsAsync(initialOwner, beds);
        Assert.Same(other, owners["bed-1"]);
        string disconnectedBed = beds.Single(bed => bed != "bed-1" && owners[bed] == other);

        other.Child.Kill();
        cluster.Simulator.SetSignal(SimulatedSignal.Disconnected, disconnectedBed);
        await cluster.WaitForAlertAsync(disconnectedBed, AlertKinds.NoData);
        await cluster.WaitForBedsAsync(initialOwner, ["bed-1"], seconds: 6);
        await AssertAlarmAndLimitPreservedAsync(initialOwner, asystole);
        Assert.Equal(asystole.Id, Assert.Single(cluster.Subscriber.GetAlerts(AlertKinds.Asystole)).Id);
        Assert.Empty(cluster.Subscriber.GetAlerts(AlertKinds.Asystole, AlertState.Cleared));

        cluster.Simulator.SetSignal(SimulatedSignal.SinusRhythm, "bed-1");
        Assert.Equal(
            asystole.Id,
            (await cluster.WaitForAlertAsync("bed-1", AlertKinds.Asystole, AlertState.Cleared)).Id);
        var history = (await initialOwner.GetJsonAsync("api/alerts?bed=bed-1")).AsArray()
            .Where(item => (string?)item!["id"] == asystole.Id);
        Assert.Equal(["cleared", "acknowledged", "raised"], history.Select(item => (string?)item!["state"]));
    }

    [Fact]
    public async Task Failover_BedWithLocalSource_RaisesNoDataUntilSourceNodeRestarts()
    {
        using var cluster = new ClusterFixture();
        var (sourceNode, other) = (cluster.AddNode("home"), cluster.AddNode("other"));
        string port = cluster.WorkingDirectory["port"];
        string board = cluster.WorkingDirectory["board"];
        using var ptyPair = new ChildProcess(
            TestPrerequisites.RequireProgram("socat"),
            ["-d", "-d", $"pty,raw,echo=0,link={port}", $"pty,raw,echo=0,link={board}"]);
        await ptyPair.WaitForLineAsync("starting data transfer loop");
        string recording = Path.Combine(AppContext.BaseDirectory, "replay-data", "synthetic-3-leads.hea");
        using var emulator = ChildProcess.StartBiosignal(
            "emulate", recording, "--device", "ad8232", "--serial", board, "--loop");
        sourceNode.Arguments = ["--serial", port, "--device", "ad8232", "--bed", "wired"];
        await cluster.StartAsync(sourceNode, other);
        Assert.Same(sourceNode, (await cluster.WaitForBedsAsync(other, ["wired"], seconds: 5))["wired"]);
        cluster.Subscriber.IgnoreReceivedAlerts();

        sourceNode.Child.Kill();
        var noData = await cluster.WaitForAlertAsync("wired", AlertKinds.NoData);
        var temporaryBed = (await other.GetBedsAsync())["wired"];
        Assert.Equal(("serial", false), ((string?)temporaryBed["source"], (bool)temporaryBed["receiving"]!));

        await sourceNode.StartAsync();
        Assert.Equal(noData.Id, (await cluster.WaitForAlertAsync("wired", AlertKinds.NoData, AlertState.Cleared)).Id);
        Assert.Same(sourceNode, (await cluster.WaitForBedsAsync(other, ["wired"]))["wired"]);
    }

    private static async Task AssertAlarmAndLimitPreservedAsync(NodeProcess node, AlertEvent asystole)
    {
        var alarms = (await node.GetBedsAsync())["bed-1"]["alarms"]!.AsArray();
        var alarm = Assert.Single(alarms, item => (string?)item!["kind"] == AlertKinds.Asystole)!;
        Assert.Equal(
            (asystole.Id, "acknowledged", true),
            ((string?)alarm["id"], (string?)alarm["state"], (bool)alarm["ongoing"]!));
        Assert.Equal(131, (double)(await node.GetJsonAsync("api/beds/bed-1/control"))["limits"]!["tachycardiaBpm"]!);
    }

    private static async Task AssertLiveTraceAsync(NodeProcess node, string bed, string[] expectedRoster)
    {
        using var socket = new ClientWebSocket { Options = { Proxy = null } };
        await socket.ConnectAsync(new Uri($"ws{node.DashboardUrl["http".Length..]}api/live"), default);
        byte[] request = Encoding.UTF8.GetBytes($$"""{"beds":["{{bed}}"]}""");
        await socket.SendAsync(request, WebSocketMessageType.Text, true, default);
        await using var message = WebSocketStream.CreateReadableMessageStream(socket);
        var frame = (await JsonNode.ParseAsync(message))!;

        Assert.Equal(expectedRoster, frame["roster"]!.AsArray().Select(entry => (string?)entry!["id"]));
        var visibleBed = Assert.Single(frame["beds"]!.AsArray())!;
        Assert.NotEqual(node.Name, ClusterFixture.GetOwnerName(visibleBed));
        Assert.InRange(visibleBed["traces"]![0]!["samples"]!.AsArray().Count, 2000, 3000);
    }
}
