using System.Text;
using Biosignal.Signals;

namespace Biosignal.Recordings.Formats;

/// <summary>Detects common unsupported formats and reports how to convert each to a supported one.</summary>
internal static class UnsupportedFormats
{
    private const int SniffedBytes = 512;

    private const string BiosigAdvice = "convert it with BioSig: save2gdf -f=EDF FILE OUT.edf";
    private const string MneAdvice = "open it in MNE-Python, and write EDF with raw.export('OUT.edf')";
    private const string PandasAdvice = "load it with pandas, and write CSV with to_csv";
    private const string ArchiveAdvice = "extract the recording, or save the sheet as CSV";
    private const string ImageAdvice = "it contains an image, not samples, so export the signal as CSV or EDF";

    private static readonly (int Offset, string Signature, string Name, string Advice)[] FormatsBySignature =
    [
        (0, "MATLAB 7.3", "a MATLAB 7.3 file", "save it again with save('OUT.mat', '-v7')"),
        (0, "\u0089HDF", "an HDF5 file", "export text from the program that wrote it, or save the signal as .npy"),
        (128, "DICM", "a DICOM file", "read it with pydicom's waveform_array, and save that as .npy"),
        (16, "SCPECG", "an SCP-ECG file", BiosigAdvice),
        (0, "GDF ", "a GDF file", BiosigAdvice),
        (0, "@ MFR", "an MFER file", BiosigAdvice),
        (0, "CFWB", "a LabChart binary file", "in LabChart, export it as a LabChart text file"),
        (0, "XDF:", "an XDF file", "load it with pyxdf, and save the stream as .npy or CSV"),
        (8, ".FIT", "a Garmin FIT file", "export its RR intervals as text, one per line"),
        (0, "Brain Vision", "a BrainVision file", MneAdvice),
        (0, "BrainVision", "a BrainVision file", MneAdvice),
        (0, "TDSm", "a LabVIEW TDMS file", "export it as CSV"),
        (0, "PAR1", "a Parquet file", PandasAdvice),
        (0, "Obj\u0001", "an Avro file", "export its signal or its intervals as CSV"),
        (0, "SQLite format 3", "an SQLite database", "export the table as CSV"),
        (8, "WAVE", "a WAV file", "read it with scipy.io.wavfile, and save that as .npy"),
        (0, "ANN  1.0", "an ISHNE annotation file", "open the corresponding .ecg file instead"),
        (0, "PK\u0003\u0004", "a ZIP archive or a workbook", ArchiveAdvice),
        (0, "\u001f\u008b", "a gzip archive", ArchiveAdvice),
        (0, "\u00d0\u00cf\u0011\u00e0", "an Excel 97 workbook", ArchiveAdvice),
        (0, "%PDF", "a PDF file", ImageAdvice),
        (0, "\u0089PNG", "a PNG file", ImageAdvice),
        (0, "\u00ff\u00d8\u00ff", "a JPEG file", ImageAdvice),
        (0, "<?xml", "an XML file", $"if it is an HL7 aECG, {BiosigAdvice}; otherwise export CSV"),
    ];

    // These formats have no signature, so a binary file is identified by its extension.
    private static readonly (string Extension, string Name, string Advice)[] FormatsByExtension =
    [
        (".acq", "a BIOPAC AcqKnowledge file", "in AcqKnowledge, save it as text with its header, or as EDF"),
        (".adicht", "a LabChart file", "in LabChart, export it as a LabChart text file"),
        (".adidat", "a LabChart file", "in LabChart, export it as a LabChart text file"),
        (".smr", "a Spike2 file", "in Spike2, export it as spreadsheet text or EDF"),
        (".smrx", "a Spike2 file", "in Spike2, export it as spreadsheet text or EDF"),
        (".fif", "a FIF file", MneAdvice),
        (".fdt", "an EEGLAB data file", MneAdvice),
        (".cnt", "a Neuroscan or ANT file", MneAdvice),
        (".eeg", "a BrainVision or Nihon Kohden file", MneAdvice),
        (".trc", "a Micromed file", BiosigAdvice),
        (".pkl", "a Python pickle", PandasAdvice),
        (".mat", "a MATLAB level 4 file", "add its WFDB .hea file, or save it again with save('OUT.mat', '-v7')"),
    ];

    public static void ThrowIfUnsupported(string path)
    {
        using var file = new BufferedFileReader(path);
        string prefix =
            file.Length == 0 ? "" : Encoding.Latin1.GetString(file.Read(0, (int)Math.Min(file.Length, SniffedBytes)));
        foreach (var (offset, signature, name, advice) in FormatsBySignature)
        {
            if (prefix.Length > offset && prefix.AsSpan(offset).StartsWith(signature))
                throw CreateUnsupportedError(name, advice);
        }

        foreach (var (extension, name, advice) in FormatsByExtension)
        {
            if (path.EndsWith(extension, StringComparison.OrdinalIgnoreCase)
                && prefix.AsSpan().ContainsAnyInRange('\0', '\u0008'))
            {
                throw CreateUnsupportedError(name, advice);
            }
        }
    }

    private static InputException CreateUnsupportedError(string name, string advice) =>
        new($"unsupported format: the input is {name}; {advice}.");
}
