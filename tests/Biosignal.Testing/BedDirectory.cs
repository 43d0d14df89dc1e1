using Biosignal.Recordings.Edf;
using Biosignal.Signals;

namespace Biosignal.Testing;

/// <summary>Writes test files in the monitor's recording format.</summary>
public static class BedDirectory
{
    /// <summary>Writes channels of one rate to a BDF file, padding the last record with missing samples.</summary>
    public static void WriteRecording(
        string directory,
        DateTimeOffset start,
        params (Channel Channel, float[] Samples)[] channels) =>
        WriteStreamFile(directory, "", start, channels);

    /// <summary>
    /// Like <see cref="WriteRecording"/>, with <paramref name="nameInfix"/>, "-STREAM-INDEX", in the file's name.
    /// Returns the path.
    /// </summary>
    public static string WriteStreamFile(
        string directory,
        string nameInfix,
        DateTimeOffset start,
        params (Channel Channel, float[] Samples)[] channels)
    {
        Directory.CreateDirectory(directory);
        string path = Path.Combine(
            directory,
            $"{start.UtcDateTime:yyyyMMdd'T'HHmmss'Z'}{nameInfix}-{channels[0].Channel.RateHz}Hz.bdf");
        using var writer = new EdfWriter(path, Array.ConvertAll(channels, entry => entry.Channel), start);
        int recordSamples = writer.RecordSamples;
        float[] record = new float[recordSamples * channels.Length];
        for (int firstIndex = 0; firstIndex < channels[0].Samples.Length; firstIndex += recordSamples)
        {
            Array.Fill(record, float.NaN);
            foreach (var (channelIndex, (_, samples)) in channels.Index())
            {
                samples.AsSpan(firstIndex, Math.Min(recordSamples, samples.Length - firstIndex))
                    .CopyTo(record.AsSpan(channelIndex * recordSamples));
            }

            writer.WriteRecord(record);
        }

        return path;
    }
}
