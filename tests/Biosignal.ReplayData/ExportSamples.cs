using Biosignal.Testing;

namespace Biosignal.ReplayData;

/// <summary>
/// Writes synthetic sample files in smartwatch and chest strap export formats, for users without these devices.
/// </summary>
internal static class ExportSamples
{
    public static void WriteFiles()
    {
        string directory = Directory.CreateDirectory(Repository.GetPath("replay-data", "exports")).FullName;
        var watchEcg = new SyntheticEcg
        {
            RateHz = 512,
            Seconds = 30,
            Seed = 16,
            RWaveMv = 0.8,
            TWaveMv = 0.2,
            IsVentricular = beat => beat is 14 or 26,
        };
        File.WriteAllLines(
            Path.Combine(directory, "watch.csv"),
            [
                "Name,Synthetic",
                "Recorded Date,2026-03-01 09:30:00 +0100",
                $"Sample Rate,{watchEcg.RateHz} hertz",
                "",
                "Lead,Lead I",
                "Unit,µV",
                "",
                .. watchEcg.GenerateSamples().Select(millivolts => $"{(int)Math.Round(1000 * millivolts)}"),
            ]);

        var beats = new SyntheticEcg
        {
            Seconds = 600,
            Seed = 17,
            HeartRate = t => 62 + (2 * Math.Sin(t / 1.6)),
        }.GenerateBeats();
        File.WriteAllLines(
            Path.Combine(directory, "strap.txt"),
            beats.Zip(beats.Skip(1), (beat, next) => $"{1000 * (next.Seconds - beat.Seconds):F0}"));
    }
}
