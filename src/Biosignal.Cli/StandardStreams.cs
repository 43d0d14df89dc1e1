using System.Text;
using Biosignal.Mqtt;

namespace Biosignal.Cli;

/// <summary>
/// Wraps standard output and error for every command, to handle closed descriptors and control characters.
/// </summary>
internal static class StandardStreams
{
    // O_CLOEXEC, which is never set on a descriptor inherited from the parent process.
    private const int CloseOnExec = 0x80000;

    public static void InstallSafeWriters()
    {
        Console.SetOut(WasClosedAtStartup(1) ? TextWriter.Null : new SanitizingWriter(Console.Out));
        Console.SetError(WasClosedAtStartup(2) ? TextWriter.Null : new SanitizingWriter(Console.Error));
    }

    /// <summary>
    /// Determines whether <paramref name="descriptor"/> was closed at process start, in which case the runtime may have
    /// reused its number for one of its own files.
    /// </summary>
    private static bool WasClosedAtStartup(int descriptor)
    {
        if (!Directory.Exists("/proc/self/fdinfo"))
            return false;

        string fdInfoPath = $"/proc/self/fdinfo/{descriptor}";
        return !File.Exists(fdInfoPath)
            || File.ReadLines(fdInfoPath).Any(line =>
                line.Split('\t') is ["flags:", var octal] && (Convert.ToInt32(octal, 8) & CloseOnExec) != 0);
    }

    /// <summary>
    /// Sanitises control characters in WriteLine, whose text may contain user input. Write passes them through, for
    /// colours and progress bars.
    /// </summary>
    private sealed class SanitizingWriter(TextWriter inner) : TextWriter
    {
        public override Encoding Encoding => inner.Encoding;

        public override void WriteLine(string? value) => inner.WriteLine(Names.ReplaceControlChars(value ?? ""));

        public override void Write(char value) => inner.Write(value);

        public override void Write(string? value) => inner.Write(value);

        public override void Write(char[] buffer, int index, int count) => inner.Write(buffer, index, count);

        public override void Flush() => inner.Flush();
    }
}
