using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Biosignal.Devices.Protocols.Text;

/// <summary>One parsed line of a sketch's output.</summary>
/// <param name="Schema">The comma-separated labels of the values, which identify the line's format.</param>
/// <param name="Values">The numeric values; NaN represents the lead-off marker.</param>
/// <param name="IsLeadOff">True if the line contains the marker "!" or a lead-off message.</param>
/// <param name="HasText">True if the line contains text other than a corrupted digit.</param>
internal sealed partial record SketchLine(string Schema, double[] Values, bool IsLeadOff, bool HasText)
{
    public static SketchLine Parse(ReadOnlySpan<byte> bytes)
    {
        string text = Encoding.UTF8.GetString(bytes);
        if (text.Any(c => c == '\uFFFD' || (char.IsControl(c) && c != '\t')))
            return new SketchLine("", [], IsLeadOff: false, HasText: false);

        List<string> labels = [];
        List<double> values = [];
        string label = "";
        string strippedText = TeleplotMetadataRegex().Replace(text, "");
        foreach (string field in strippedText.Split([',', ';', ' ', '\t', ':', '=', '>', '"', '{', '}', '[', ']', '|']))
        {
            if (ParseField(field) is not { } value)
            {
                label = $"{label} {field}".Trim();
            }
            else if (values.Count < TextProtocol.MaxColumns)
            {
                labels.Add(label);
                values.Add(value);
                label = "";
            }
        }

        bool isLeadOff = values.Exists(double.IsNaN) || (values.Count == 0 && LeadOffMessageRegex().IsMatch(text));
        return new SketchLine(string.Join(',', labels), [.. values], isLeadOff, TextRegex().IsMatch(text));
    }

    private static double? ParseField(string field)
    {
        if (field == "!")
            return double.NaN;
        return double.TryParse(field, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && double.IsFinite(value)
            ? value
            : null;
    }

    // Teleplot's ">name:time:value§unit|flags".
    [GeneratedRegex(@"(?<=^>[^:]+:)[0-9]+:|(?<=^>.*)[§|].*")]
    private static partial Regex TeleplotMetadataRegex();

    [GeneratedRegex(@"(lead|electrode).*(off|loose|disconnected)", RegexOptions.IgnoreCase)]
    private static partial Regex LeadOffMessageRegex();

    // Arduino prints nan, inf or ovf for an unprintable number; that is an invalid sample, not a message.
    [GeneratedRegex(@"^(?!\s*-?(nan|inf|ovf)\s*$).*[a-z]{2}", RegexOptions.IgnoreCase)]
    private static partial Regex TextRegex();
}
