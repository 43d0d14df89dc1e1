using System.Text;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Wfdb;

/// <summary>
/// Reads MIT-format annotation files: 16-bit words, each with a 6-bit code and a 10-bit time delta.
/// </summary>
internal static class WfdbAnnotations
{
    /// <summary>The mnemonics, indexed by annotation code.</summary>
    public const string Mnemonics = " NLRaVFJASEj/Q~ | sT*D\"=pB^t+u?![]en@xf()r";

    public const int NoteCode = 22;
    public const int SkipCode = 59;
    public const int AuxCode = 63;
    public const int CodeShift = 10;
    public const int MaxStep = (1 << CodeShift) - 1;

    /// <summary>The prefix of a note at time 0 that specifies the file's time resolution.</summary>
    public const string ResolutionNotePrefix = "## time resolution:";

    private static readonly string[] Symbols = Array.ConvertAll(
        Mnemonics.PadRight(SkipCode).ToCharArray(),
        char.ToString);

    /// <summary>Reads a file such as 100.atr, using the frame rate from the record's header.</summary>
    public static List<Annotation> Read(string path) => FileErrors.WithPath(path, () =>
    {
        if (!File.Exists(path))
            throw new InputException("annotation file not found.");
        return Enumerate(
            path,
            WfdbHeader.FindHeaderPath(path) is { } header ? WfdbHeader.Read(header).FrameRateHz : null)
            .ToList();
    });

    public static IEnumerable<Annotation> Enumerate(string path, double? frameRateHz)
    {
        double? ticksPerSecond = frameRateHz;
        bool inTypeDefinitions = false;
        foreach (var (tick, code, note) in ReadRawAnnotations(path))
        {
            if (tick == 0
                && code == NoteCode
                && (inTypeDefinitions || note.StartsWith("## ", StringComparison.Ordinal)))
            {
                // Header notes contain file metadata: the time resolution and custom code definitions.
                inTypeDefinitions = note.StartsWith("## annotation type definitions", StringComparison.Ordinal)
                    || (inTypeDefinitions && !note.StartsWith("## ", StringComparison.Ordinal));
                if (note.StartsWith(ResolutionNotePrefix, StringComparison.Ordinal)
                    && FileText.ParseNumber(note.AsSpan(ResolutionNotePrefix.Length)) is > 0 and var declaredResolution)
                {
                    ticksPerSecond = declaredResolution;
                }
            }
            else if (code != 0)
            {
                double seconds =
                    tick / ticksPerSecond
                    ?? throw new InputException("unknown time resolution: the record's .hea file was not found.");
                yield return new Annotation(seconds, Symbols[code], note);
            }
        }
    }

    private static IEnumerable<(long Tick, int Code, string Note)> ReadRawAnnotations(string path)
    {
        using var file = new BufferedFileReader(path);
        long length = file.Length;
        long offset = 0;
        long tick = 0;
        (long Tick, int Code, string Note)? pending = null;
        while (offset + 2 <= length && ReadWord() is > 0 and var word)
        {
            int code = word >> CodeShift;
            int value = word & MaxStep;
            if (code < SkipCode)
            {
                if (pending is { } completed)
                    yield return completed;
                tick += value;
                pending = (tick, code, "");
            }
            else if (code == SkipCode)
            {
                tick += (ReadWord() << 16) | ReadWord();
            }
            else if (code == AuxCode && value > 0)
            {
                if (pending is { } annotated)
                {
                    string note = Encoding.UTF8.GetString(file.Read(offset, value));
                    pending = annotated with { Note = note.Split('\0')[0] };
                }
                offset += value + (value & 1);
            }
        }

        if (pending is { } last)
            yield return last;

        int ReadWord()
        {
            var bytes = file.Read(offset, 2);
            offset += 2;
            return bytes[0] | (bytes[1] << 8);
        }
    }
}
