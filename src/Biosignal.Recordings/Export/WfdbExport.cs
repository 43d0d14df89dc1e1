using System.Text;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;

namespace Biosignal.Recordings.Export;

/// <summary>
/// Writes a WFDB record: a header and one signal file in format 16, or in format 32 if 16 bits lose resolution.
/// </summary>
internal static class WfdbExport
{
    private const int FramesPerChunk = 256;
    private const int BeatTicksPerSecond = 1000;

    public static void Write(
        Recording recording,
        ChannelStatistics[] channels,
        string recordName,
        Stream header,
        Stream signal)
    {
        bool is32Bit =
            channels.Any(statistics => statistics.IsStepTooCoarse(1 / ComputeScale(statistics, short.MaxValue).Gain));
        int bits = is32Bit ? 32 : 16;

        // A float has 24 significant bits, so a larger digital range adds no precision.
        var scales =
            Array.ConvertAll(channels, statistics => ComputeScale(statistics, is32Bit ? 1 << 24 : short.MaxValue));
        double frameRateHz = channels.Min(statistics => statistics.Channel.RateHz);
        int[] samplesPerFrame =
            Array.ConvertAll(channels, statistics => (int)Math.Round(statistics.Channel.RateHz / frameRateHz));
        long frameCount = channels.Select((statistics, i) =>
            (statistics.SampleCount + samplesPerFrame[i] - 1) / samplesPerFrame[i]).Max();
        int[] initialValues = new int[channels.Length];
        int[] checksums = new int[channels.Length];
        using var writer = new BinaryWriter(signal, Encoding.ASCII, leaveOpen: true);
        long framesWritten = 0;
        foreach (float[][] chunk in FrameAssembler.AssembleFrames(
            recording.ReadBlocks(),
            [.. channels.Select(statistics => statistics.Channel)],
            Array.ConvertAll(samplesPerFrame, samples => samples * FramesPerChunk),
            (frameCount + FramesPerChunk - 1) / FramesPerChunk))
        {
            for (int frame = 0; frame < FramesPerChunk && framesWritten < frameCount; frame++, framesWritten++)
            {
                for (int i = 0; i < channels.Length; i++)
                {
                    for (int sample = frame * samplesPerFrame[i]; sample < (frame + 1) * samplesPerFrame[i]; sample++)
                    {
                        float value = chunk[i][sample];
                        int count = float.IsFinite(value)
                            ? (int)(Math.Round(value * scales[i].Gain) + scales[i].Baseline)
                            : -1 << (bits - 1);
                        initialValues[i] = framesWritten == 0 && sample == 0 ? count : initialValues[i];
                        checksums[i] += count;
                        if (is32Bit)
                            writer.Write(count);
                        else
                            writer.Write((short)count);
                    }
                }
            }
        }

        var text = new StringBuilder(FormatRecordLine(recording, recordName, channels.Length, frameRateHz, frameCount));
        foreach (var (i, statistics) in channels.Index())
        {
            // WFDB interprets a missing unit as millivolts.
            string unit = statistics.Unit.Length > 0 ? statistics.Unit.Replace(' ', '_') : "NU";
            string formatField = samplesPerFrame[i] > 1 ? $"{bits}x{samplesPerFrame[i]}" : $"{bits}";
            string gain = $"{scales[i].Gain:0.##############}({scales[i].Baseline})/{unit}";
            string line = $"{recordName}.dat {formatField} {gain} {bits} 0 {initialValues[i]} {(short)checksums[i]} 0 "
                + $"{statistics.Label}\n";
            text.Append(line);
        }

        foreach (var (i, statistics) in channels.Index().Where(item => item.Item.Channel.HighPassHz is not null))
        {
            string comment = WfdbHeader.GetPrefilteringKey(i) + Prefiltering.Format(statistics.Channel.HighPassHz);
            text.Append("# ").Append(comment).Append('\n');
        }

        header.Write(Encoding.UTF8.GetBytes(text.ToString()));
    }

    /// <summary>Writes beat times as an annotation file and a header with no signals.</summary>
    public static void WriteBeats(
        Recording recording,
        IEnumerable<double> beatSeconds,
        string recordName,
        Stream header,
        string path)
    {
        WfdbAnnotationWriter.Write(
            path,
            beatSeconds.Select(seconds => new Annotation(seconds, "N", "")),
            BeatTicksPerSecond);
        long ticks = (long)Math.Ceiling(recording.ReadBlocks().Last().EndSeconds * BeatTicksPerSecond);
        header.Write(Encoding.UTF8.GetBytes(FormatRecordLine(recording, recordName, 0, BeatTicksPerSecond, ticks)));
    }

    private static string FormatRecordLine(
        Recording recording,
        string recordName,
        int signalCount,
        double rateHz,
        long frameCount) =>
        $"{recordName} {signalCount} {rateHz:0.############} {frameCount}"
        + (recording.Start is { } start ? $" {start.UtcDateTime:HH:mm:ss.FFF dd/MM/yyyy}\n" : "\n");

    /// <summary>
    /// Returns the baseline and the largest gain of the form 1 or 2 times a power of ten that fits
    /// <paramref name="maxCount"/>, so that decimal steps remain exact.
    /// </summary>
    private static (double Gain, long Baseline) ComputeScale(ChannelStatistics statistics, int maxCount)
    {
        double middle = (statistics.Min + statistics.Max) / 2;
        double halfSpan = (statistics.Max - statistics.Min) / 2;
        double maxGain = Math.Min(halfSpan > 0 ? (maxCount - 2) / halfSpan : 1000, int.MaxValue / 2 / Math.Abs(middle));
        double power = Math.Pow(10, Math.Floor(Math.Log10(maxGain)));
        double gain = statistics.IsIntegerValued && maxGain >= 1 ? 1 : 2 * power <= maxGain ? 2 * power : power;
        if (gain is < 1e-12 or > 1e15)
        {
            throw new InputException(
                $"channel '{statistics.Channel.Name}' requires a WFDB gain of {gain:G3}, outside 1e-12 to 1e15; "
                + "write CSV.");
        }
        bool fitsWithoutBaseline = Math.Max(-statistics.Min, statistics.Max) * gain < maxCount - 1;
        return (gain, fitsWithoutBaseline ? 0 : -(long)Math.Round(middle * gain));
    }
}
