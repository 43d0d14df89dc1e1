using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Edits;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;

namespace Biosignal.Reports.Tests.Holter;

public sealed class EditTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void ApplyEdits_BeatRelabelledTwice_UsesLastLabelAndKeepsOriginal()
    {
        var log = new SyntheticLog().AddBeats("NVVN").Log;
        var edited = EditApplier.ApplyEdits(
            log,
            [new RelabelEdit(BeatLabel.S, [101.02, 101.5, 101.75]), new RelabelEdit(BeatLabel.V, [101.5])],
            100);
        Assert.Equal("NSVN", string.Concat(edited.Beats.Select(beat => beat.Label)));
        Assert.Equal((1, BeatLabel.V), (edited.RelabelledBeats, edited.Beats[1].OriginalLabel));
        Assert.False(log.IsEdited);
    }

    [Fact]
    public void ApplyEdits_Artefact_RemovesBeatsRatesAndAlarmsExceptLongerAlarms()
    {
        var log = new SyntheticLog()
            .AddBeats(new string('N', 400))
            .AddVitals(200, t => t is > 10 and <= 20 ? 200 : 120)
            .AddAlarm(AlertKinds.VentricularTachycardia, 12, 25)
            .AddAlarm(AlertKinds.Tachycardia, 12, null)
            .AddAlarm(AlertKinds.PoorSignal, 12, 25)
            .AddAlarm(AlertKinds.Asystole, 30, 40)
            .Log;
        var findings =
            new HolterFindings(EditApplier.ApplyEdits(log, [new ArtefactEdit(10, 20)], 0), new AlarmLimits());
        Assert.Equal((380, 120, 0.95), (findings.Log.Beats.Count, findings.Rates.Max, findings.UsableFraction));
        Assert.Null(findings.Log.Beats.Single(beat => beat.T == 20).RrMs);
        Assert.Equal(
            [AlertKinds.Tachycardia, AlertKinds.PoorSignal, AlertKinds.Asystole],
            findings.Alarms.Select(alarm => alarm.Raised.Kind));
    }

    [Fact]
    public void Read_Version1File_Succeeds()
    {
        File.WriteAllText(directory["e"], """
            {"version":1,"edits":[{"kind":"label","label":"S","beats":[1.5],"by":"nurse","made":"2026-03-01T10:00:00+00:00"},
            {"kind":"artefact","from":2,"to":3,"by":null,"made":"2026-03-01T10:00:00+00:00"}]}
            """);
        var edits = EditFile.Read(directory["e"]);
        Assert.True(
            edits is [RelabelEdit { Label: BeatLabel.S, Beats: [1.5], By: "nurse" }, ArtefactEdit { From: 2, To: 3 }]);
    }

    [Theory]
    [InlineData("""{"version":2,"edits":[{"kind":"new"}]}""", "update Biosignal.Stream")]
    [InlineData("""{"version":1,"edits":[{"kind":"label","label":"Z","beats":[]}]}""", "corrupt")]
    [InlineData("""{"version":1,"edits":[{"from":1}]}""", "corrupt")]
    [InlineData("""{"version":1,"edits":[null]}""", "corrupt")]
    [InlineData("null", "corrupt")]
    [InlineData("", "corrupt")]
    public void Read_CorruptOrNewerFile_ThrowsInputException(string text, string expectedMessage)
    {
        File.WriteAllText(directory["e"], text);
        Assert.Contains(expectedMessage, Assert.Throws<InputException>(() => EditFile.Read(directory["e"])).Message);
    }
}
