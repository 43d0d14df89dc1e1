using Biosignal.Signals;

namespace Biosignal.Recordings.Formats;

internal static class FileErrors
{
    /// <summary>
    /// Invokes <paramref name="read"/> and prefixes the message of any input error with <paramref name="path"/>.
    /// </summary>
    public static T WithPath<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InputException e)
        {
            throw new InputException($"{path}: {e.Message}", e);
        }
        catch (NotSupportedException e)
        {
            throw new InputException($"{path}: input is not seekable (pipe or device); save it to a file first.", e);
        }
        catch (UnauthorizedAccessException e)
        {
            throw new InputException($"{path}: read permission denied.", e);
        }
    }
}
