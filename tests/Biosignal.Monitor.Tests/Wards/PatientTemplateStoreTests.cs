using Biosignal.Analysis;
using Biosignal.Monitor.Wards;

namespace Biosignal.Monitor.Tests.Wards;

public sealed class PatientTemplateStoreTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void GetTemplatesForNewStream_AfterRestart_RestoresDominantTemplate()
    {
        var firstRun = new TestWard(directory, analyse: true);
        using (firstRun)
        {
            foreach (var block in new SyntheticEcg { Seconds = 30 }.GenerateBlocks(250))
            {
                firstRun.SendSamples([block]);
                firstRun.AdvanceTime(1);
            }

            firstRun.Bed.BeginMigration();
        }

        var expected = firstRun.Bed.State.Templates!.Templates.Leads["ECG"];
        using var secondRun = new TestWard(directory);
        var store = new PatientTemplateStore(secondRun.Bed.State.Templates, _ => { }, firstRun.Time);
        var restored = store.GetTemplatesForNewStream(hasOngoingAlarm: false).Leads["ECG"];
        Assert.Contains(restored.Qrs.Lead, value => value != 0);
        Assert.Equal(expected.Qrs.Lead, restored.Qrs.Lead);
        Assert.Equal(expected.ConductedBeat!, restored.ConductedBeat!);
    }

    [Fact]
    public void Run_ExistingTemplates_UpdatesArraysInPlace()
    {
        var state = new StreamState();
        var ecg = new SyntheticEcg { Seconds = 30 };
        Pipeline.Run(ecg.GenerateBlocks(), new() { State = state });
        float[] template = state.Templates.Leads["ECG"].Qrs.Lead;
        float[] initialTemplate = [.. template];

        Pipeline.Run((ecg with { HeartRate = _ => 100 }).GenerateBlocks(), new() { State = state });
        Assert.Same(template, state.Templates.Leads["ECG"].Qrs.Lead);
        Assert.NotEqual(initialTemplate, template);
    }
}
