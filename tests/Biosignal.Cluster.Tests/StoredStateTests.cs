using System.Text.Json.Nodes;

namespace Biosignal.Cluster.Tests;

public class StoredStateTests
{
    [Theory]
    [InlineData(true, false)]
    [InlineData(false, false)]
    [InlineData(false, true)]
    public async Task Start_RedisStateOfRelease6670a71_RestoresAlarmsLimitsAndHistory(
        bool hasDataDirectory,
        bool isClusterMode)
    {
        using var fixture = new StoredFixture("release-6670a71/cluster");
        using var rig = new ClusterFixture();
        File.Copy(fixture["dump.rdb"], rig.WorkingDirectory["dump.rdb"]);
        var node = rig.AddNode(hasDataDirectory ? "fixture" : "new");
        node.Settings["Ward"] = new JsonObject { ["NoDataSeconds"] = 120 };
        if (hasDataDirectory)
            node.DataDir = fixture["data"];

        if (isClusterMode)
        {
            // On loading a snapshot, Redis claims the slots of its keys, and ADDSLOTS rejects a claimed slot.
            await rig.Redis.StartClusterModeAsync();
            string[] nodeFields = (await rig.Redis.RunCommandAsync("CLUSTER", "NODES")).Split(' ');
            await rig.Redis.RunCommandAsync(["CLUSTER", "DELSLOTS", .. nodeFields[8..]]);
            await rig.Redis.RunCommandAsync("CLUSTER", "ADDSLOTSRANGE", 0, 16383);
            await rig.Redis.WaitForReplyAsync("cluster_state:ok", "CLUSTER", "INFO");
        }
        else
        {
            await rig.Redis.StartAsync();
        }

        await rig.StartBrokerAndNodesAsync(node);
        await rig.WaitForResponseTextAsync(node, "api/beds/bed-1", "asystole");
        await rig.WaitForResponseTextAsync(node, "api/alerts?bed=bed-1", "superseded by asystole");

        var control = fixture.ReadExpected("control");
        JsonAssert.Contains(control, await node.GetJsonAsync("api/beds/bed-1/control"));
        JsonAssert.Contains(fixture.ReadExpected("alarms"), (await node.GetJsonAsync("api/beds/bed-1"))["alarms"]);
        JsonAssert.Contains(fixture.ReadExpected("alerts"), await node.GetJsonAsync("api/alerts?bed=bed-1"));
        JsonAssert.Contains(
            fixture.ReadExpected("discharged-alerts"),
            await node.GetJsonAsync($"api/alerts?bed={control["discharges"]![0]!["name"]}"));
    }
}
