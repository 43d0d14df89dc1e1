using System.Globalization;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Export;

/// <summary>
/// Converts a recording to another format. Never overwrites a file, and deletes its output on failure.
/// </summary>
internal sealed class RecordingConverter
{
    private readonly Recording recording;
    private readonly CancellationToken cancellationToken;
    private readonly List<string> createdFiles = [];
    private readonly List<string> warnings = [];

    private RecordingConverter(Recording recording, CancellationToken cancellationToken)
    {
        this.recording = recording;
        this.cancellationToken = cancellationToken;
    }

    /// <summary>Returns the files that were written, and what was doubtful.</summary>
    public static (List<string> Files, List<string> Warnings) Convert(
        string inputPath,
        RecordingOptions options,
        string outputPath,
        CancellationToken cancellationToken = default)
    {
        string extension = Path.GetExtension(outputPath).ToLowerInvariant();
        if (extension is not (".edf" or ".bdf" or ".hea" or ".dat" or ".csv"))
            throw new InputException($"{outputPath}: the output extension must be .edf, .bdf, .hea (WFDB) or .csv.");

        using var recording = Recording.Open(inputPath, options with { SelectEveryChannel = true });
        var converter = new RecordingConverter(recording, cancellationToken);
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(outputPath))!);
            if (recording.Selected is [{ Kind: SignalKind.Rr }])
                converter.WriteBeats(outputPath, extension);
            else
                converter.WriteWaveforms(outputPath, extension);
            cancellationToken.ThrowIfCancellationRequested();
        }
        catch
        {
            converter.createdFiles.ForEach(File.Delete);
            throw;
        }

        return (converter.createdFiles, [.. recording.Warnings, .. converter.warnings]);
    }

    private static string GetRecordName(string path) =>
        Path.GetFileNameWithoutExtension(path) is { Length: > 0 } name
        && name.All(character => char.IsAsciiLetterOrDigit(character) || character is '_' or '-')
            ? name
            : throw new InputException($"{path}: a WFDB record name may contain only ASCII letters, digits, _ and -.");

    private void WriteWaveforms(string path, string extension)
    {
        if (extension is ".edf" or ".bdf")
        {
            using var output = CreateOutputFile(path);
            EdfExport.Write(recording, ComputeStatistics(), output, isBdf: extension == ".bdf", warnings);
            return;
        }

        // Channels whose rate does not fit the file go into further files, each named after its rate.
        var remaining = ComputeStatistics();
        string nextPath = path;
        while (remaining.Length > 0)
        {
            var fitting = SelectCompatibleChannels(remaining, allowIntegerMultiples: extension != ".csv");
            if (createdFiles.Count > 0)
            {
                string rate = fitting[0].Channel.RateHz.ToString(CultureInfo.InvariantCulture).Replace('.', '_');
                nextPath = $"{Path.ChangeExtension(path, null)}-{rate}Hz{extension}";
            }

            WriteChannels(fitting, nextPath, extension);
            remaining = [.. remaining.Except(fitting)];
        }
    }

    private void WriteChannels(ChannelStatistics[] channels, string path, string extension)
    {
        if (extension == ".csv")
        {
            using var output = CreateOutputFile(path);
            CsvExport.Write(recording, channels, output);
            return;
        }

        string name = GetRecordName(path);
        using var header = CreateOutputFile(Path.ChangeExtension(path, ".hea"));
        using var signal = CreateOutputFile(Path.ChangeExtension(path, ".dat"));
        WfdbExport.Write(recording, channels, name, header, signal);
    }

    private void WriteBeats(string path, string extension)
    {
        if (extension is ".edf" or ".bdf")
            throw new InputException($"{recording.FilePath}: {extension} cannot store beat times; write .csv or .hea.");

        using var output = CreateOutputFile(extension == ".csv" ? path : Path.ChangeExtension(path, ".hea"));
        if (extension == ".csv")
        {
            CsvExport.WriteIntervals(ReadBeats(), recording.Start, output);
            return;
        }

        CreateOutputFile(Path.ChangeExtension(path, ".qrs")).Dispose();
        WfdbExport.WriteBeats(
            recording,
            ReadBeats().Select(beat => beat.Seconds),
            GetRecordName(path),
            output,
            createdFiles[^1]);
        if (ReadBeats().Any(beat => beat.AfterGap))
            warnings.Add("WFDB beat annotations store gaps as long intervals; write .csv to preserve the gaps.");
    }

    private IEnumerable<(double Seconds, bool AfterGap)> ReadBeats()
    {
        long endIndex = 0;
        bool afterGap = false;
        foreach (var block in recording.ReadBlocks())
        {
            afterGap |= block.Index > endIndex;
            endIndex = block.EndIndex;
            for (int i = 0; i < block.Samples.Length; i++)
            {
                if (block.Samples.Span[i] is > 0 and var impulse)
                {
                    yield return ((block.Index + i + (impulse - 1.0)) / block.Channel.RateHz, afterGap);
                    afterGap = false;
                }
            }
        }
    }

    private ChannelStatistics[] ComputeStatistics()
    {
        var channels = ChannelStatistics.FromRecording(recording);
        cancellationToken.ThrowIfCancellationRequested();
        return channels;
    }

    /// <summary>The channels that can share the rows of the first ECG or EEG channel.</summary>
    private static ChannelStatistics[] SelectCompatibleChannels(
        ChannelStatistics[] channels,
        bool allowIntegerMultiples)
    {
        List<double> ratesHz = [];
        foreach (var channel in channels.Select(statistics => statistics.Channel)
            .OrderBy(c => c.Kind == SignalKind.Other))
        {
            double minRateHz = ratesHz.Append(channel.RateHz).Min();
            if (ratesHz
                    .Append(channel.RateHz)
                    .All(rateHz =>
                        rateHz == minRateHz
                        || (
                            allowIntegerMultiples
                            && rateHz / minRateHz <= RecordingLimits.MaxSamplesPerFrame
                            && Math.Abs(Math.IEEERemainder(rateHz / minRateHz, 1)) < 1e-9)))
            {
                ratesHz.Add(channel.RateHz);
            }
        }

        return Array.FindAll(channels, statistics => ratesHz.Contains(statistics.Channel.RateHz));
    }

    private FileStream CreateOutputFile(string path)
    {
        if (Path.Exists(path))
            throw new InputException($"{path}: the output file already exists; delete it or use another path.");
        var file = new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.None, 1 << 16);
        createdFiles.Add(path);
        return file;
    }
}
