using System.Globalization;
using System.Text;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Edf;

/// <summary>Builds the header of a continuous EDF+ or BDF+ file whose last signal is the annotation signal.</summary>
internal sealed class EdfHeaderBuilder(int sampleBytes, decimal recordSeconds, int annotationSamples, string equipment)
{
    public const string NumberFormat = "0.######";

    private readonly List<string[]> waveforms = [];

    /// <summary>
    /// Adds a signal that maps the digital range ±<paramref name="maxCount"/> to the physical <paramref name="range"/>.
    /// </summary>
    public void AddSignal(
        Channel channel,
        string unit,
        (double Min, double Max) range,
        int maxCount,
        int recordSamples)
    {
        int labelBytes = EdfLayout.SignalFieldBytes[0];
        string label = ChannelNames.FormatLabel(channel, labelBytes);
        string transducer = EdfLayout.ExactRatePrefix + FormatInvariant(channel.RateHz, "R");
        bool isNameInLabel = label.Length <= labelBytes && label.EndsWith(channel.Name, StringComparison.Ordinal);
        if (!isNameInLabel && equipment == EdfLayout.RecorderEquipment)
            transducer += EdfLayout.FullNamePrefix + channel.Name;
        waveforms.Add([
            label,
            transducer,
            unit,
            FormatInvariant(range.Min, NumberFormat),
            FormatInvariant(range.Max, NumberFormat),
            FormatInvariant(-maxCount),
            FormatInvariant(maxCount),
            Prefiltering.Format(channel.HighPassHz),
            FormatInvariant(recordSamples),
            transducer[Math.Min(transducer.Length, EdfLayout.SignalFieldBytes[1])..],
        ]);
    }

    /// <summary>
    /// Encodes the header. A null <paramref name="startUtc"/> is written as EDF+ specifies for an anonymised date.
    /// </summary>
    public byte[] ToBytes(DateTime? startUtc, long recordCount)
    {
        string formatName = sampleBytes == 3 ? "BDF" : "EDF";
        int digitalMin = -1 << ((8 * sampleBytes) - 1);
        var start = startUtc ?? new DateTime(1985, 1, 1);
        string date = startUtc is null ? "X" : FormatInvariant(start, "dd-MMM-yyyy").ToUpperInvariant();
        string[] fileFields =
        [
            "",
            "X X X X",
            $"Startdate {date} X X {equipment}{EdfLayout.FormatVersion}",
            FormatInvariant(start, "dd.MM.yy"),
            FormatInvariant(start, "HH.mm.ss"),
            FormatInvariant(EdfLayout.BlockBytes * (waveforms.Count + 2)),
            $"{formatName}+C",
            FormatInvariant(recordCount),
            FormatInvariant(recordSeconds, NumberFormat),
            FormatInvariant(waveforms.Count + 1),
        ];
        string[][] signals =
        [
            .. waveforms,
            [
                $"{formatName} Annotations",
                "",
                "",
                "-1",
                "1",
                FormatInvariant(digitalMin),
                FormatInvariant(~digitalMin),
                "",
                FormatInvariant(annotationSamples),
                "",
            ],
        ];

        var text = new StringBuilder();
        for (int field = 0; field < fileFields.Length; field++)
            text.Append(PadOrTruncate(fileFields[field], EdfLayout.FileFieldBytes[field]));
        for (int field = 0; field < EdfLayout.SignalFieldBytes.Length; field++)
        {
            text.AppendJoin(
                "",
                signals.Select(signal => PadOrTruncate(signal[field], EdfLayout.SignalFieldBytes[field])));
        }

        byte[] header = Encoding.ASCII.GetBytes(text.ToString());
        (sampleBytes == 3 ? EdfLayout.BdfVersion : EdfLayout.EdfVersion).CopyTo(header);
        return header;
    }

    private static string FormatInvariant(IFormattable value, string? format = null) =>
        value.ToString(format, CultureInfo.InvariantCulture);

    private static string PadOrTruncate(string text, int width) => FileText.Sanitize(text).PadRight(width)[..width];
}
