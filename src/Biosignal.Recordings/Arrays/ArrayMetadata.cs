using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Text;

namespace Biosignal.Recordings.Arrays;

/// <summary>
/// Signal metadata read from a file's scalar and text variables, by their conventional and BIOPAC names.
/// </summary>
internal sealed class ArrayMetadata(List<StoredArray> arrays)
{
    private const int MaxTextLength = 200;

    private static readonly string[] RateVariableNames =
    [
        "fs", "sr", "srate", "sfreq", "rate", "samplerate", "samplingrate", "samplingfrequency", "samplingfreq",
        "fsample", "fshz", "ratehz",
    ];

    /// <summary>The sample rate, or null if the rate variables are absent or inconsistent.</summary>
    public double? RateHz =>
        ReadScalars(RateVariableNames).Distinct().ToArray() is [var rateHz] ? rateHz
        : ReadScalars("isi").ToArray() is [var interval] && ReadStrings("isiunits") is [var unit]
            ? 1 / (interval * new ColumnTitle("", unit).SecondsPerUnit)
        : null;

    public string[] Labels => ReadStrings("labels");

    public string[] Units => ReadStrings("units", "unit");

    private IEnumerable<StoredArray> FindArrays(string[] names) =>
        arrays.Where(array => names.Contains(string.Concat(ChannelNames.SplitWords(array.Name.Split('.')[^1]))));

    private IEnumerable<double> ReadScalars(params string[] names) =>
        FindArrays(names)
            .Where(array => array is { IsText: false, InnerLength: 1, OuterLength: 1 })
            .SelectMany(array => array.ReadValues(0));

    private string[] ReadStrings(params string[] names) =>
        FindArrays(names)
            .FirstOrDefault(array =>
                array is { IsText: true, InnerLength: <= RecordingLimits.MaxChannels, OuterLength: <= MaxTextLength })
            is { } text
            ?
            [
                .. Enumerable
                    .Range(0, (int)text.InnerLength)
                    .Select(line =>
                        FileText.Sanitize([
                            .. text.ReadValues(line, (int)text.InnerLength, text.OuterLength)
                                .Select(code => (char)code),
                        ])),
            ]
            : [];
}
