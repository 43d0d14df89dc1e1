using Biosignal.Recordings.Joining;

namespace Biosignal.Recordings.Tests.Joining;

public sealed class BedDirectoryNamesTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("bed-1", "bed-1")]
    [InlineData("ICU-3", "ICU-3")]
    [InlineData("COM10", "COM10")]
    [InlineData("COM3@20270108T120000Z", "COM3@20270108T120000Z")]
    [InlineData("COM3", "COM3+7")]
    [InlineData("nul", "nul+0")]
    [InlineData("Aux.2@20270108T120000Z", "Aux+1.2@20270108T120000Z")]
    public void CreateDirectory_NewId_EscapesOnlyReservedNames(string id, string expectedName)
    {
        Assert.Equal(expectedName, CreateDirectory(id));
        Assert.Equal(id, BedDirectoryNames.Unescape(expectedName));
    }

    [Fact]
    public void CreateDirectory_IdsDifferOnlyInCase_NamesAreDistinctAndStable()
    {
        string[] ids = ["Bed-1", "bed-1", "BED-1"];
        Assert.Equal(["Bed-1", "bed-1+0", "BED-1+7"], ids.Select(CreateDirectory));
        Assert.Equal(["BED-1+7", "bed-1+0", "Bed-1"], ids.Reverse().Select(CreateDirectory));

        Directory.Delete(directory["Bed-1"]);
        Assert.Equal("bed-1+0", CreateDirectory("bed-1"));
    }

    [Fact]
    public void CreateDirectory_ExistingUnescapedDirectories_KeepsThem()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "These directories can only exist on Linux.");
        string[] ids = ["COM3", "Bed-1", "bed-1", "bED-1"];
        Array.ForEach(ids, id => Directory.CreateDirectory(directory[id]));
        Assert.Equal(ids, ids.Select(CreateDirectory));
    }

    [Fact]
    public void Unescape_PlusSignWithoutMatchingMask_ReturnsName() =>
        Assert.Equal("ecg+eeg", BedDirectoryNames.Unescape("ecg+eeg"));

    private string CreateDirectory(string id) =>
        Path.GetFileName(BedDirectoryNames.CreateDirectory(directory[id], path => Directory.CreateDirectory(path)));
}
