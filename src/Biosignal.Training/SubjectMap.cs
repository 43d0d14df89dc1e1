using Biosignal.Signals;

namespace Biosignal.Training;

/// <summary>Maps recordings to subjects, so that no subject appears in both the training and the test set.</summary>
internal sealed class SubjectMap(string path, Dictionary<string, string> subjectByRecording)
{
    /// <summary>
    /// Returns <paramref name="recordingName"/> up to the end of its first number: slp01a and slp01b map to slp01, and
    /// sub-07_night2 to sub-07.
    /// </summary>
    public static string InferSubject(string recordingName)
    {
        int start = recordingName.AsSpan().IndexOfAnyInRange('0', '9');
        int digitCount = start < 0 ? -1 : recordingName.AsSpan(start).IndexOfAnyExceptInRange('0', '9');
        return digitCount < 0 ? recordingName : recordingName[..(start + digitCount)];
    }

    /// <summary>
    /// Reads lines of <c>recording,person</c>. A recording is identified by its name, with an optional directory name
    /// and extension.
    /// </summary>
    public static SubjectMap Read(string path)
    {
        if (!File.Exists(path))
            throw new InputException($"--people file '{path}' not found.");

        var subjects = new Dictionary<string, string>();
        foreach (var (index, line) in File.ReadLines(path).Index())
        {
            if (string.IsNullOrWhiteSpace(line) || line.StartsWith('#'))
                continue;
            string[] cells = [.. line.Split(',', ';', '\t').Select(cell => cell.Trim().Trim('"'))];
            if (cells is not [{ Length: > 0 } recording, { Length: > 0 } subject])
                throw new InputException($"{path}: line {index + 1} is malformed; expected 'recording,person'.");
            if (!subjects.TryAdd(recording.Replace('\\', '/'), subject))
                throw new InputException($"{path}: line {index + 1} is a duplicate entry for recording '{recording}'.");
        }

        return new SubjectMap(path, subjects);
    }

    public string GetSubject(string file)
    {
        string directoryName = new FileInfo(file).Directory!.Name;
        string name = Path.GetFileName(file);
        string stem = Path.GetFileNameWithoutExtension(file);
        return new[] { $"{directoryName}/{name}", $"{directoryName}/{stem}", name, stem }
            .Select(subjectByRecording.GetValueOrDefault)
            .FirstOrDefault(subject => subject is not null)
            ?? throw new InputException($"{path} does not list the recording {directoryName}/{stem}.");
    }
}
