using System.Buffers;
using System.IO.Enumeration;

namespace Biosignal.Mqtt;

/// <summary>Validates the names of beds, channels and monitors, which become parts of topics and paths.</summary>
internal static class Names
{
    public const int MaxLength = 64;
    public const string Rule =
        "1 to 64 letters, digits, '-', '_' or '.', beginning with a letter or digit and not ending in '.'";

    private const int MaxQuoteLength = 80;

    private static readonly SearchValues<char> AllowedChars = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.");

    public static bool IsValid(ReadOnlySpan<char> name) =>
        name.Length is > 0 and <= MaxLength
        && char.IsAsciiLetterOrDigit(name[0])
        && name[^1] != '.'
        && !name.ContainsAnyExcept(AllowedChars);

    public static bool IsValidPattern(string pattern) => IsValid(pattern.Replace('*', 'x'));

    /// <summary>Converts arbitrary <paramref name="text"/>, such as a file name, to a valid name.</summary>
    public static string Sanitize(string text)
    {
        string name = string.Concat(text.Take(MaxLength).Select(c => AllowedChars.Contains(c) ? c : '-'))
            .Trim('-', '_', '.');
        return name.Length > 0 ? name : "unnamed";
    }

    public static bool Matches(string pattern, ReadOnlySpan<char> name) =>
        FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: false);

    public static bool MatchesAny(IReadOnlyList<string> patterns, ReadOnlySpan<char> name)
    {
        for (int i = 0; i < patterns.Count; i++)
        {
            if (Matches(patterns[i], name))
                return true;
        }

        return false;
    }

    /// <summary>Quotes and truncates untrusted <paramref name="text"/> for use in a message.</summary>
    public static string Quote(ReadOnlySpan<char> text) =>
        text.Length > MaxQuoteLength ? $"'{text[..MaxQuoteLength]}...'" : $"'{text}'";

    /// <summary>Replaces control characters with spaces, to prevent log and terminal escape injection.</summary>
    public static string ReplaceControlChars(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));
}
