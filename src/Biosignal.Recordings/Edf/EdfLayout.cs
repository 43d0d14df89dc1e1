namespace Biosignal.Recordings.Edf;

/// <summary>Format constants shared by the EDF and BDF reader and writer.</summary>
internal static class EdfLayout
{
    /// <summary>The header block size. There is one block for the file and one per signal.</summary>
    public const int BlockBytes = 256;

    public const int RecordCountOffset = 236;
    public const int NumberFieldBytes = 8;

    /// <summary>Terminates an annotation's onset and each of its texts.</summary>
    public const byte TextTerminator = 20;

    /// <summary>Separates an annotation's onset from its duration.</summary>
    public const byte DurationSeparator = 21;

    /// <summary>The equipment code of recorded files, followed by <see cref="FormatVersion"/>.</summary>
    public const string RecorderEquipment = "Biosignal.Stream/";

    /// <summary>
    /// The equipment code of converted files, which use the same version but keep the source's clock.
    /// </summary>
    public const string ConverterEquipment = "Biosignal.Stream-convert/";

    /// <summary>
    /// In version 1, the digital minimum encodes a missing sample and the next value encodes lead-off. The transducer
    /// field contains <see cref="ExactRatePrefix"/> and the exact rate, because the record duration field is too short
    /// to represent it.
    /// </summary>
    public const int FormatVersion = 1;

    public const string ExactRatePrefix = "rateHz=";

    /// <summary>
    /// Follows the rate in a recorded file if the label cannot hold the channel's name. A name that exceeds the
    /// transducer field continues in the reserved field.
    /// </summary>
    public const string FullNamePrefix = " name=";

    /// <summary>The unit that identifies a channel of beat impulses in the monitor's recordings.</summary>
    public const string OwnBeatUnit = "beats";

    /// <summary>
    /// Label, transducer, unit, physical minimum and maximum, digital minimum and maximum, filters, samples per record,
    /// reserved.
    /// </summary>
    public static ReadOnlySpan<int> SignalFieldBytes => [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];

    /// <summary>
    /// Version, patient, recording, date, time, header size, dialect, records, record duration, signals.
    /// </summary>
    public static ReadOnlySpan<int> FileFieldBytes => [8, 80, 80, 8, 8, 8, 44, 8, 8, 4];

    public static ReadOnlySpan<byte> BdfVersion =>
        [0xFF, (byte)'B', (byte)'I', (byte)'O', (byte)'S', (byte)'E', (byte)'M', (byte)'I'];

    public static ReadOnlySpan<byte> EdfVersion => "0       "u8;
}
