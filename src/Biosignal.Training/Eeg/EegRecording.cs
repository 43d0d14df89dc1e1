using Biosignal.Analysis.Eeg;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Training.Eeg;

/// <summary>The EEG of one file in memory, labelled by its directory name.</summary>
/// <param name="DirectoryName">The name of the directory that contains the file.</param>
/// <param name="Traces">Each selected channel, split into segments at gaps.</param>
internal sealed record EegRecording(string DirectoryName, IReadOnlyList<EegTrace> Traces)
{
    // The Bonn subsets have two letter schemes: one in the file names and one in the paper.
    private const string FileLetters = "ZONFS";
    private const string PaperLetters = "ABCDE";

    private const double MinSeconds = 4;

    public bool IsIctal =>
        ParseLabel(DirectoryName) == EegEpochs.Labels.Count - 1
        || DirectoryName.Equals("seizure", StringComparison.OrdinalIgnoreCase);

    /// <summary>
    /// Returns the index in <see cref="EegEpochs.Labels"/> that <paramref name="directoryName"/> denotes, or null.
    /// </summary>
    public static int? ParseLabel(string directoryName)
    {
        for (int label = 0; label < EegEpochs.Labels.Count; label++)
        {
            string[] names = [EegEpochs.Labels[label], $"{FileLetters[label]}", $"{PaperLetters[label]}"];
            if (names.Contains(directoryName, StringComparer.OrdinalIgnoreCase))
                return label;
        }

        return null;
    }

    public static int GetRequiredLabel(TrainingInput input) =>
        ParseLabel(input.DirectoryName)
        ?? throw new InputException(
            $"{input.Path}: directory name '{input.DirectoryName}' is not an EEG class. Expected "
            + $"{string.Join(", ", EegEpochs.Labels)}, or a Bonn subset letter: Z, O, N, F or S.");

    public static EegRecording Read(TrainingInput input, RecordingOptions options, ITrainingLog log)
    {
        using var recording = Recording.Open(input.Path, options);
        var segmenters = recording
            .Selected.Where(channel => channel.Kind == SignalKind.Eeg)
            .ToDictionary(channel => channel.Name, channel => new ChannelSegmenter(channel));
        foreach (var block in recording.ReadBlocks())
            segmenters.GetValueOrDefault(block.Channel.Name)?.AddBlock(block);
        foreach (string warning in recording.Warnings)
            log.Warn($"{input.Path}: {warning}");

        EegTrace[] traces = [.. segmenters.Values.SelectMany(channel => channel.FlushSegment())];
        return traces.Length > 0
            ? new(input.DirectoryName, traces)
            : throw new InputException(
                $"{input.Path} has no contiguous EEG segment of {MinSeconds} s. If it is EEG, specify --kind eeg.");
    }

    private sealed class ChannelSegmenter(Channel channel)
    {
        private readonly float microvoltsPerUnit = (float)(1000 * channel.MillivoltsPerUnit ?? 1);
        private readonly List<EegTrace> segments = [];
        private readonly List<float> pendingSamples = [];
        private long nextIndex;

        public void AddBlock(in SampleBlock block)
        {
            if (block.Index != nextIndex)
                FlushSegment();
            nextIndex = block.Index;
            foreach (float sample in block.Samples.Span)
            {
                if (float.IsFinite(sample) && !block.LeadOff)
                    pendingSamples.Add(sample * microvoltsPerUnit);
                else
                    FlushSegment();
                nextIndex++;
            }
        }

        public List<EegTrace> FlushSegment()
        {
            if (pendingSamples.Count >= MinSeconds * channel.RateHz)
            {
                segments.Add(
                    new([.. pendingSamples], channel.RateHz)
                    {
                        IsCalibrated = channel.MillivoltsPerUnit is not null,
                        StartSeconds = (nextIndex - pendingSamples.Count) / channel.RateHz,
                    });
            }

            pendingSamples.Clear();
            return segments;
        }
    }
}
