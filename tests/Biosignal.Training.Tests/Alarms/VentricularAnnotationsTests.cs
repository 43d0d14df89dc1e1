using Biosignal.Analysis.Events;
using Biosignal.Signals;
using Biosignal.Training.Alarms;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Tests.Alarms;

public class VentricularAnnotationsTests
{
    [Theory]
    [InlineData(50, 0)]
    [InlineData(98, null)]
    [InlineData(102, null)]
    [InlineData(110, 1)]
    [InlineData(205, null)]
    [InlineData(230, 0)]
    public void GetFibrillationLabel_WindowPosition_LabelsOnlyUnambiguousWindows(double endSeconds, int? expected) =>
        Assert.Equal(
            expected,
            new VentricularAnnotations([new(100, 130)], [new(200, 210)], new([])).GetFibrillationLabel(
                endSeconds - 4,
                endSeconds));

    [Theory]
    [InlineData("NNNVVVVV", 1)]
    [InlineData("NNNNVVNV", 0)]
    [InlineData("NNNNNVVV", null)]
    [InlineData("NNNNNNNN", null)]
    [InlineData("NNNSSSSS", 0)]
    public void GetRunLabel_BeatSequence_DependsOnLastBeats(string beats, int? expected)
    {
        var reference = new ReferenceBeats(
            beats.Select((label, i) => new ReferenceBeat(0.4 * i, Enum.Parse<BeatLabel>(label.ToString()))));
        Assert.Equal(expected, new VentricularAnnotations([], [], reference).GetRunLabel(0.4 * beats.Length));
    }

    [Fact]
    public void Read_NoAnnotationsOrAlarmLabel_ThrowsWithFileName() =>
        Assert.StartsWith(
            "strip.edf has no .atr file",
            Assert.Throws<InputException>(() => VentricularAnnotations.Read("strip.edf")).Message);
}
