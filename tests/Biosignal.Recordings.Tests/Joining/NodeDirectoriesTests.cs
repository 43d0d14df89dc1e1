using Biosignal.Recordings.Joining;

namespace Biosignal.Recordings.Tests.Joining;

public class NodeDirectoriesTests
{
    [Fact]
    public void GroupByBed_NodeAndStandaloneDirectories_GroupsOnlySameBedOnNodes()
    {
        using var directory = new TempDirectory();
        string CreateBedDirectory(string monitor, string bed) =>
            Directory.CreateDirectory(Path.Combine(directory[monitor], "recordings", bed)).FullName;

        string[] sameBedPaths = [CreateBedDirectory("node-a", "bed-1"), CreateBedDirectory("node-b", "bed-1")];
        string[] unrelatedPaths =
        [
            CreateBedDirectory("node-a", "bed-2"),
            CreateBedDirectory("lone-a", "bed-1"),
            CreateBedDirectory("lone-b", "bed-1"),
        ];
        File.WriteAllText(Path.Combine(directory["node-a"], NodeDirectories.MarkerFileName), "");
        File.WriteAllText(Path.Combine(directory["node-b"], NodeDirectories.MarkerFileName), "");

        Assert.Equal(
            [sameBedPaths, [unrelatedPaths[0]], [unrelatedPaths[1]], [unrelatedPaths[2]]],
            NodeDirectories.GroupByBed([.. sameBedPaths, .. unrelatedPaths]));
    }
}
