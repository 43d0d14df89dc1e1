using System.Text.Json;
using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Findings;

namespace Biosignal.Reports.Tests.Holter;

public sealed class HolterBeatTests
{
    [Fact]
    public void Of_ValueNearRoundingMidpoint_MatchesEventJson()
    {
        for (int i = -999; i < 1000; i += 2)
        {
            var beat = new BeatEvent { Bed = "a", T = 1, At = 1, Label = BeatLabel.N, AmplitudeMv = i / 2000.0 };
            using var json = JsonDocument.Parse(beat.ToJson());

            Assert.Equal(
                json.RootElement.GetProperty("amplitudeMv").GetSingle(),
                HolterBeat.FromEvent(beat).AmplitudeMv);
        }
    }
}
