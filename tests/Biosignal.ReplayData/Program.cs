using System.IO.Compression;
using System.Runtime.InteropServices;
using Biosignal.ReplayData;
using Biosignal.Testing;

// Generates the recordings in replay-data/. The only argument is the path of SciPy's misc/ecg.dat.
if (args is not [var scipyArchivePath])
{
    Console.Error.WriteLine("usage: Biosignal.ReplayData PATH/scipy/misc/ecg.dat");
    return 2;
}

WriteRecord(
    "mitdb-208",
    360,
    "Five minutes of MIT-BIH Arrhythmia Database record 208 (Moody and Mark 2001), as SciPy ships them.",
    ("MLII", "mV", 200, ReadSciPyEcg(scipyArchivePath)));

var asystoleEcg = new SyntheticEcg
{
    Seconds = 120,
    Seed = 11,
    HeartRate = t => t switch
    {
        < 12 => 74,
        < 26 => 74 - ((t - 12) * 3),
        < 40 => 32,
        < 52 => 0,
        < 70 => 45 + ((t - 52) * 1.6),
        _ => 74,
    },
};
WriteRecord(
    "synthetic-asystole",
    asystoleEcg.RateHz,
    "Synthetic. The heart slows from 12 s, stops at 40 s and starts again at 52 s.",
    ("ECG", "mV", 1000, asystoleEcg.GenerateSamples()));

var seizureEcg = new SyntheticEcg
{
    RateHz = 256,
    Seconds = 240,
    Seed = 12,
    HeartRate = t => 66 + (38 * Math.Exp(-Math.Pow((t - 125) / 25, 2))),
    IsVentricular = beat => beat % 47 == 30,
};
var frontalEeg =
    new SyntheticEeg(seizureEcg.RateHz, seizureEcg.Seconds, 13).AddBackground().AddBlinks(45, 60).AddSeizure(100, 135);
var occipitalEeg = new SyntheticEeg(seizureEcg.RateHz, seizureEcg.Seconds, 14)
    .AddBackground()
    .AddAlphaRhythm(0, 40)
    .AddAlphaRhythm(170, 240);
WriteRecord(
    "synthetic-ecg-eeg",
    seizureEcg.RateHz,
    "Synthetic. Alpha rhythm, blinks, and a frontal seizure from 100 to 135 s during which the heart speeds up.",
    ("ECG", "mV", 1000, seizureEcg.GenerateSamples()),
    ("EEG Fp1", "uV", 10, frontalEeg.Samples),
    ("EEG O1", "uV", 10, occipitalEeg.Samples));

// All leads have the same beat times, because they use the same seed.
var ectopicEcg = new SyntheticEcg
{
    Seconds = 60,
    Seed = 15,
    HeartRate = t => t is > 20 and < 27 ? 145 : 72,
};
var ectopicBeats = ectopicEcg.GenerateBeats();
float[] GenerateLead(double rWaveMv, double tWaveMv) =>
    (ectopicEcg with
    {
        RWaveMv = rWaveMv,
        PWaveMv = 0.1,
        TWaveMv = tWaveMv,
        IsVentricular = beat => ectopicBeats[beat].Seconds is (> 20 and < 27) || beat is 10 or 13 or 16,
    }).GenerateSamples();
WriteRecord(
    "synthetic-3-leads",
    ectopicEcg.RateHz,
    "Synthetic. Three ventricular beats, then ventricular tachycardia from 20 to 27 s.",
    ("II", "mV", 1000, GenerateLead(1.1, 0.3)),
    ("V1", "mV", 1000, GenerateLead(-0.8, -0.1)),
    ("V5", "mV", 1000, GenerateLead(1.3, 0.35)));

ExportSamples.WriteFiles();
return 0;

// A NumPy archive is a ZIP of arrays, each a text header terminated by a line feed and followed by the values.
static float[] ReadSciPyEcg(string path)
{
    using var archive = ZipFile.OpenRead(path);
    using var bytes = new MemoryStream();
    archive.Entries.Single(entry => entry.Name == "ecg.npy").Open().CopyTo(bytes);
    var file = bytes.ToArray().AsSpan();
    ushort[] counts = MemoryMarshal.Cast<byte, ushort>(file[(file.IndexOf((byte)'\n') + 1)..]).ToArray();
    return [.. counts.Select(count => (count - 1024) / 200f)];
}

static void WriteRecord(
    string name,
    double rateHz,
    string comment,
    params (string Name, string Unit, int Gain, float[] Samples)[] signals)
{
    short[][] counts =
    [
        .. signals.Select(s => s.Samples.Select(x => checked((short)Math.Round(x * s.Gain))).ToArray()),
    ];
    short[] frames = [.. Enumerable.Range(0, counts[0].Length).SelectMany(i => counts.Select(signal => signal[i]))];
    File.WriteAllBytes(Repository.GetPath("replay-data", name + ".dat"), MemoryMarshal.AsBytes(frames.AsSpan()));

    var lines = signals.Zip(counts, (s, c) =>
        $"{name}.dat 16 {s.Gain}/{s.Unit} 16 0 {c[0]} {(short)c.Sum(x => (long)x)} 0 {s.Name}");
    File.WriteAllText(
        Repository.GetPath("replay-data", name + ".hea"),
        string.Join('\n', [$"{name} {signals.Length} {rateHz} {counts[0].Length}", .. lines, $"# {comment}", ""]));
}
