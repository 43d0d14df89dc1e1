using System.Globalization;

namespace Biosignal.Testing;

/// <summary>Generates directories of synthetic subjects for a two-group study.</summary>
public static class GeneratedCohort
{
    /// <summary>Writes one RR interval file per subject and returns the directory.</summary>
    /// <param name="directory">The group's output directory.</param>
    /// <param name="subjectCount">The number of subjects.</param>
    /// <param name="variabilityMs">The amplitude of the respiratory modulation and the noise.</param>
    /// <param name="seconds">The duration of each file.</param>
    /// <param name="stepMs">The resolution of the intervals.</param>
    public static string WriteRrFiles(
        string directory,
        int subjectCount,
        double variabilityMs,
        double seconds = 310,
        int stepMs = 1)
    {
        Directory.CreateDirectory(directory);
        for (int subjectIndex = 0; subjectIndex < subjectCount; subjectIndex++)
        {
            var random = new Random(subjectIndex + (int)(1000 * variabilityMs));
            double meanMs = 700 + 300 * random.NextDouble();
            var lines = new List<string>();
            for (double elapsedSeconds = 0; elapsedSeconds < seconds;)
            {
                double rrMs =
                    stepMs
                    * Math.Round(
                        (meanMs
                            + variabilityMs
                                * (Math.Sin(1.5 * elapsedSeconds) + 0.5 * SyntheticEcg.NextGaussian(random))) / stepMs);
                lines.Add(rrMs.ToString(CultureInfo.InvariantCulture));
                elapsedSeconds += rrMs / 1000;
            }

            File.WriteAllLines(Path.Combine(directory, $"p{subjectIndex}.txt"), lines);
        }

        return directory;
    }

    /// <summary>Writes a one-lead WFDB record in format 16.</summary>
    public static void WriteEcgRecord(string directory, string name, SyntheticEcg ecg, int countsPerMv = 200)
    {
        Directory.CreateDirectory(directory);
        float[] samples = ecg.GenerateSamples();
        File.WriteAllBytes(
            Path.Combine(directory, $"{name}.dat"),
            [.. samples.SelectMany(mv => BitConverter.GetBytes((short)Math.Round(mv * countsPerMv)))]);
        File.WriteAllText(
            Path.Combine(directory, $"{name}.hea"),
            $"{name} 1 {ecg.RateHz} {samples.Length}\n{name}.dat 16 {countsPerMv}/mV 16 0 0 0 0 ECG\n");
    }
}
