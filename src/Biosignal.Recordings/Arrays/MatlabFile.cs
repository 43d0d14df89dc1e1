using System.IO.Compression;
using System.Text;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Arrays;

/// <summary>
/// Parses a MATLAB level 5 file (saved with -v6 or -v7), a sequence of tagged, optionally compressed elements. Indexes
/// the real matrices and character arrays, top-level or in structs, without reading their values.
/// </summary>
internal sealed class MatlabFile
{
    private const int HeaderBytes = 128;
    private const int TagBytes = 8;
    private const int MaxDepth = 4;
    private const int MaxMetadataBytes = 1 << 16;

    // Element types.
    private const int MatrixElementType = 14;
    private const int CompressedElementType = 15;

    // Matrix classes and the complex flag.
    private const int StructClass = 2;
    private const int CharClass = 4;
    private const int FirstNumberClass = 6;
    private const int LastNumberClass = 15;
    private const int ComplexFlag = 0x800;

    private readonly List<StoredArray> arrays = [];
    private readonly bool bigEndian;
    private int variableCount;

    private MatlabFile(bool bigEndian) => this.bigEndian = bigEndian;

    /// <summary>Returns the file's arrays, or null if it is not a MATLAB level 5 file.</summary>
    public static ArrayFile? Read(string path)
    {
        using var window = new BufferedFileReader(path);
        var version = window.Read(HeaderBytes - 4, 4);
        if (version is not ([0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I']))
            return null;

        var file = new MatlabFile(bigEndian: version[0] == 1);
        for (long elementOffset = HeaderBytes; elementOffset + TagBytes <= window.Length;)
        {
            long start = elementOffset;
            bool compressed = file.ReadUInt32(window.Read(elementOffset, TagBytes)) == CompressedElementType;
            elementOffset += TagBytes + file.ReadUInt32(window.Read(elementOffset, TagBytes)[4..]);
            ByteReader OpenElement() => new(compressed
                ? new ZLibStream(ByteReader.OpenFile(path, start + TagBytes), CompressionMode.Decompress)
                : ByteReader.OpenFile(path, start));
            using var reader = OpenElement();
            file.ReadVariable(reader, OpenElement, null, 0);
        }

        if (file.arrays.Exists(array => array.Name == "datastart"))
        {
            throw new InputException(
                "LabChart MATLAB exports are not supported; in LabChart, export it as a LabChart text file.");
        }

        return new("MATLAB", file.arrays);
    }

    private long ReadUInt32(ReadOnlySpan<byte> bytes) => (long)new NumberType('u', 4, bigEndian).Read(bytes);

    /// <summary>
    /// Reads an element tag. Data of up to 4 bytes is packed into the 8-byte tag; longer data is padded to a multiple
    /// of 8 bytes.
    /// </summary>
    private (int Type, long Bytes, long End) ReadTag(ByteReader reader)
    {
        long firstWord = ReadUInt32(reader.Read(4));
        if (firstWord >> 16 != 0)
            return ((int)(firstWord & 0xFFFF), Math.Min(4, firstWord >> 16), reader.Position + 4);
        long bytes = ReadUInt32(reader.Read(4));
        return ((int)firstWord, bytes, reader.Position + ((bytes + 7) & ~7L));
    }

    private byte[] ReadElement(ByteReader reader)
    {
        var (_, bytes, end) = ReadTag(reader);
        if (bytes > MaxMetadataBytes)
            throw new InputException($"MAT metadata element has {bytes} bytes; the limit is {MaxMetadataBytes}.");
        byte[] content = reader.Read((int)bytes).ToArray();
        reader.SkipTo(end);
        return content;
    }

    private long[] ReadUInt32Array(ByteReader reader) =>
        [.. ReadElement(reader).Chunk(4).Where(word => word.Length == 4).Select(word => ReadUInt32(word))];

    /// <summary>
    /// Indexes one variable and returns its end offset. Struct fields are stored without a name, so the caller passes
    /// <paramref name="fieldName"/>.
    /// </summary>
    private long ReadVariable(ByteReader reader, Func<ByteReader> openReader, string? fieldName, int depth)
    {
        if (++variableCount > RecordingLimits.MaxVariables)
            throw new InputException($"MAT variable count exceeds the limit of {RecordingLimits.MaxVariables}.");
        var (type, bytes, end) = ReadTag(reader);
        if (type != MatrixElementType || bytes == 0)
            return end;

        long flags = ReadUInt32Array(reader).FirstOrDefault();
        long matrixClass = flags & 0xFF;
        if (matrixClass is not (StructClass or CharClass or (>= FirstNumberClass and <= LastNumberClass)))
            return end;
        long[] shape = ReadUInt32Array(reader);
        long[] dimensions = matrixClass == CharClass ? shape : Array.FindAll(shape, dimension => dimension != 1);
        string elementName = FileText.Sanitize(Encoding.UTF8.GetString(ReadElement(reader)));
        string name = fieldName ?? elementName;
        if (matrixClass == StructClass)
        {
            if (dimensions.Length == 0 && depth < MaxDepth)
                ReadStructFields(reader, openReader, name, depth);
            return end;
        }

        var (dataType, dataBytes, _) = ReadTag(reader);
        if ((flags & ComplexFlag) != 0 || dimensions.Length > 2 || GetNumberType(dataType) is not { } numberType)
            return end;
        long innerLength = dimensions.Length > 0 ? dimensions[0] : 1;
        long outerLength = dimensions.Length > 1 ? dimensions[1] : 1;
        if ((double)innerLength * outerLength * numberType.Bytes != dataBytes)
        {
            // UTF-8 text may have more bytes than characters.
            return matrixClass == CharClass
                ? end
                : throw new InputException(
                    $"MAT variable {FileText.Quote(name)} has {dataBytes} bytes of data; "
                    + $"its header declares {innerLength} x {outerLength} elements of {numberType.Bytes} byte(s).");
        }

        long offset = reader.Position;
        ByteReader OpenValues()
        {
            var values = openReader();
            values.SkipTo(offset);
            return values;
        }

        arrays.Add(
            new StoredArray(
                name,
                innerLength,
                outerLength,
                numberType,
                OpenValues)
            { IsText = matrixClass == CharClass });
        return end;
    }

    private void ReadStructFields(ByteReader reader, Func<ByteReader> openReader, string name, int depth)
    {
        int nameBytes = (int)Math.Clamp(ReadUInt32Array(reader).FirstOrDefault(), 1, MaxMetadataBytes);
        foreach (byte[] field in ReadElement(reader).Chunk(nameBytes))
        {
            reader.SkipTo(
                ReadVariable(
                    reader,
                    openReader,
                    $"{name}.{FileText.Sanitize(Encoding.UTF8.GetString(field))}",
                    depth + 1));
        }
    }

    /// <summary>
    /// Maps an element type to its storage type, or null if it is not numeric. MATLAB stores a matrix in the smallest
    /// type that can represent its values, regardless of its class.
    /// </summary>
    private NumberType? GetNumberType(int type) => type switch
    {
        1 => new('i', 1, bigEndian),
        2 or 16 => new('u', 1, bigEndian),
        3 => new('i', 2, bigEndian),
        4 or 17 => new('u', 2, bigEndian),
        5 => new('i', 4, bigEndian),
        6 or 18 => new('u', 4, bigEndian),
        7 => new('f', 4, bigEndian),
        9 => new('f', 8, bigEndian),
        12 => new('i', 8, bigEndian),
        13 => new('u', 8, bigEndian),
        _ => null,
    };
}
