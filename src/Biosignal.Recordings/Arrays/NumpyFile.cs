using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Arrays;

/// <summary>
/// Parses NumPy .npy files (a Python dict literal followed by the values) and .npz files (ZIP archives of .npy).
/// </summary>
internal static partial class NumpyFile
{
    private const int MaxHeaderBytes = 1 << 16;

    private static ReadOnlySpan<byte> MagicBytes => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>Returns the file's arrays, or null if it is not a NumPy file.</summary>
    public static ArrayFile? Read(string path)
    {
        using var file = new BufferedFileReader(path);
        if (file.Read(0, MagicBytes.Length).SequenceEqual(MagicBytes))
        {
            return new("NumPy", [
                ReadArrayHeader("", () => new ByteReader(ByteReader.OpenFile(path)))
                    ?? throw new InputException(
                        "the NumPy array must be a real numeric vector or matrix; save one with numpy.save.")]);
        }

        if (!path.EndsWith(".npz", StringComparison.OrdinalIgnoreCase))
            return null;
        string[] entryNames = WrapZipErrors(() =>
        {
            using var archive = ZipFile.OpenRead(path);
            return archive.Entries.Select(entry => entry.FullName).ToArray();
        });
        if (entryNames.Length > RecordingLimits.MaxVariables)
        {
            throw new InputException(
                $"the .npz file has {entryNames.Length} entries; the limit is {RecordingLimits.MaxVariables}.");
        }

        var arrays =
            entryNames.Select(name => ReadArrayHeader(Path.ChangeExtension(name, null), () => OpenEntry(path, name)));
        return new("NumPy archive", [.. arrays.OfType<StoredArray>()]);
    }

    private static ByteReader OpenEntry(string path, string name) => WrapZipErrors(() =>
    {
        var archive = ZipFile.OpenRead(path);
        try
        {
            return new ByteReader(archive.GetEntry(name)?.Open() ?? Stream.Null, archive);
        }
        catch
        {
            archive.Dispose();
            throw;
        }
    });

    private static T WrapZipErrors<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is InvalidDataException or EndOfStreamException or ArgumentOutOfRangeException)
        {
            throw new InputException("corrupt .npz file: not a valid ZIP archive.", e);
        }
    }

    /// <summary>
    /// Parses a .npy header. Returns null for object, record, string and complex types, and for more than two
    /// dimensions.
    /// </summary>
    private static StoredArray? ReadArrayHeader(string name, Func<ByteReader> openReader)
    {
        using var reader = openReader();
        if (!reader.ReadUpTo(MagicBytes.Length).SequenceEqual(MagicBytes))
            return null;
        long headerBytes = reader.Read(2)[0] == 1
            ? BinaryPrimitives.ReadUInt16LittleEndian(reader.Read(2))
            : BinaryPrimitives.ReadUInt32LittleEndian(reader.Read(4));
        if (headerBytes > MaxHeaderBytes)
            throw new InputException($"NumPy header has {headerBytes} bytes; the limit is {MaxHeaderBytes}.");

        string header = Encoding.Latin1.GetString(reader.Read((int)headerBytes));
        if (DataTypeRegex().Match(header) is not { Success: true } type
            || ShapeRegex().Match(header) is not { Success: true } shape)
        {
            return null;
        }

        long[] dimensions =
        [
            .. shape.Groups[1].Captures
                .Select(dimension => FileText.ParseInteger(dimension.ValueSpan) ?? 0)
                .Where(dimension => dimension != 1),
        ];
        if (dimensions.Length > 2)
            return null;
        if (!FortranOrderRegex().IsMatch(header))
            Array.Reverse(dimensions);

        long offset = reader.Position;
        string typeCode = type.Groups[1].Value;
        return new StoredArray(
            name,
            dimensions.Length > 0 ? dimensions[0] : 1,
            dimensions.Length > 1 ? dimensions[1] : 1,
            new NumberType(typeCode[1], typeCode[2] - '0', BigEndian: typeCode[0] == '>'),
            () =>
            {
                var values = openReader();
                values.SkipTo(offset);
                return values;
            });
    }

    [GeneratedRegex(@"'descr': *'([<>|=](?:[iu][1248]|f[248]))'")]
    private static partial Regex DataTypeRegex();

    [GeneratedRegex(@"'shape': *\((?:([0-9]{1,12})L?(?:, *|(?=\))))*\)")]
    private static partial Regex ShapeRegex();

    [GeneratedRegex("'fortran_order': *True")]
    private static partial Regex FortranOrderRegex();
}
