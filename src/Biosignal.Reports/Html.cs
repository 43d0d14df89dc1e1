using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Biosignal.Reports;

/// <summary>
/// Markup built from an interpolated string. Interpolated values are HTML-encoded unless they are already markup.
/// </summary>
[InterpolatedStringHandler]
internal readonly struct Html(int literalLength, int formattedCount)
{
    private readonly StringBuilder? text = new(literalLength + (16 * formattedCount));

    /// <summary>Converts an interpolated string to this type where there is no target type.</summary>
    public static Html Create(Html html) => html;

    /// <summary>Wraps <paramref name="markup"/> without encoding. It must not contain user input.</summary>
    public static Html FromTrusted(string markup)
    {
        var html = new Html(markup.Length, 0);
        html.AppendLiteral(markup);
        return html;
    }

    public static Html RenderEach<T>(IEnumerable<T> items, Func<T, Html> render)
    {
        var html = new Html(0, 0);
        foreach (var item in items)
            html.AppendFormatted(render(item));
        return html;
    }

    public static Html RenderIf(bool condition, Func<Html> render) => condition ? render() : default;

    public void AppendLiteral(string markup) => text!.Append(markup);

    public void AppendFormatted(Html markup) => text!.Append(markup.text);

    public void AppendFormatted<T>(T value, string? format = null) =>
        text!.Append(
            WebUtility.HtmlEncode(
                value is IFormattable formattable
                    ? formattable.ToString(format, CultureInfo.InvariantCulture)
                    : value?.ToString()));

    public override string ToString() => text?.ToString() ?? "";
}
