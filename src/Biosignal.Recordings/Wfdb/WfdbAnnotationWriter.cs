using System.Globalization;
using System.Text;
using Biosignal.Recordings.Formats;
using static Biosignal.Recordings.Wfdb.WfdbAnnotations;

namespace Biosignal.Recordings.Wfdb;

/// <summary>
/// Writes MIT-format annotation files. They include their time resolution, so they can be read without a header.
/// </summary>
internal static class WfdbAnnotationWriter
{
    /// <param name="path">The file to create.</param>
    /// <param name="annotations">The annotations in time order, with notes of at most 255 bytes.</param>
    /// <param name="ticksPerSecond">The time resolution to which onsets are rounded.</param>
    public static void Write(string path, IEnumerable<Annotation> annotations, double ticksPerSecond)
    {
        using var writer = new BinaryWriter(File.Create(path));
        WriteWord(NoteCode, 0);
        WriteNote(string.Create(CultureInfo.InvariantCulture, $"{ResolutionNotePrefix} {ticksPerSecond:0.########}"));

        // A null annotation at time 0 terminates the header notes. It is encoded as steps of -1 and +1, because a zero
        // word marks the end of the file.
        WriteSkip(-1);
        WriteWord(0, 1);

        long tick = 0;
        foreach (var annotation in annotations)
        {
            long deltaTicks = Math.Max(0, (long)Math.Round(annotation.Seconds * ticksPerSecond) - tick);
            tick += deltaTicks;
            for (; deltaTicks > MaxStep; deltaTicks -= Math.Min(deltaTicks, int.MaxValue))
                WriteSkip((int)Math.Min(deltaTicks, int.MaxValue));
            WriteWord(Mnemonics.IndexOf(annotation.Symbol, StringComparison.Ordinal), (int)deltaTicks);
            if (annotation.Note.Length > 0)
                WriteNote(annotation.Note);
        }

        WriteWord(0, 0);

        void WriteWord(int code, int value) => writer.Write((ushort)((code << CodeShift) | value));

        void WriteSkip(int ticks)
        {
            WriteWord(SkipCode, 0);
            writer.Write((ushort)(ticks >> 16));
            writer.Write((ushort)ticks);
        }

        void WriteNote(string text)
        {
            byte[] bytes = Encoding.UTF8.GetBytes(text);
            WriteWord(AuxCode, bytes.Length);
            writer.Write(bytes);
            if (bytes.Length % 2 == 1)
                writer.Write((byte)0);
        }
    }
}
