using System.IO.Compression;
using System.Text;

namespace Biosignal.Recordings.Tests.Arrays;

/// <summary>Builds small binary test files byte by byte.</summary>
internal static class BinaryFileBuilder
{
    public static byte[] EncodeDoubles(double[] values) => [.. values.SelectMany(BitConverter.GetBytes)];

    /// <summary>
    /// Builds an ISHNE file at 200 Hz and 5 µV per count, starting 2024-03-01 12:00, with a variable-length block
    /// before the samples.
    /// </summary>
    public static byte[] BuildIshne(int[] leadCodes, int[] counts)
    {
        byte[] header = new byte[530];
        "ISHNE1.0"u8.CopyTo(header);
        RecordingTestHelpers.EncodeInt16(8, 0, counts.Length / leadCodes.Length, 0, 522, 0, 530, 0).CopyTo(header, 10);
        RecordingTestHelpers.EncodeInt16(1, 3, 2024, 0, 0, 0, 12, 0, 0, leadCodes.Length).CopyTo(header, 138);
        RecordingTestHelpers.EncodeInt16(leadCodes).CopyTo(header, 158);
        RecordingTestHelpers.EncodeInt16([.. leadCodes.Select(_ => 5000)]).CopyTo(header, 206);
        RecordingTestHelpers.EncodeInt16(200).CopyTo(header, 272);
        return [.. header, .. RecordingTestHelpers.EncodeInt16(counts)];
    }

    public static byte[] BuildNpy(string type, string shape, bool isFortranOrder, byte[] values)
    {
        string header = $"{{'descr': '{type}', 'fortran_order': {isFortranOrder}, 'shape': {shape}, }}\n";
        return [
            0x93,
            .. "NUMPY"u8,
            1,
            0,
            .. RecordingTestHelpers.EncodeInt16(header.Length),
            .. Encoding.ASCII.GetBytes(header),
            .. values,
        ];
    }

    public static byte[] BuildNpz(params (string Name, double[] Values)[] vectors)
    {
        var file = new MemoryStream();
        using (var archive = new ZipArchive(file, ZipArchiveMode.Create))
        {
            foreach (var (name, values) in vectors)
            {
                var entry = archive.CreateEntry(name + ".npy");
                entry.LastWriteTime = DateTimeOffset.UnixEpoch.AddYears(50);
                using var content = entry.Open();
                content.Write(BuildNpy("<f8", $"({values.Length},)", false, EncodeDoubles(values)));
            }
        }

        return file.ToArray();
    }

    public static byte[] BuildMat(bool compressed, params (string Name, double[] Values)[] vectors) =>
        [
            .. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file".PadRight(124)),
            0,
            1,
            .. "IM"u8,
            .. vectors
                .Select(vector => BuildMatrixElement(vector.Name, vector.Values))
                .SelectMany(matrix => compressed ? CompressElement(matrix) : matrix),
        ];

    private static byte[] BuildMatrixElement(string name, double[] values) => BuildElement(14, [
        .. BuildElement(6, RecordingTestHelpers.EncodeInt16(6, 0, 0, 0)),
        .. BuildElement(5, RecordingTestHelpers.EncodeInt16(values.Length, 0, 1, 0)),
        .. BuildElement(1, Encoding.ASCII.GetBytes(name)),
        .. BuildElement(9, EncodeDoubles(values)),
    ]);

    private static byte[] BuildElement(int type, byte[] content) =>
        [
            .. BitConverter.GetBytes(type),
            .. BitConverter.GetBytes(content.Length),
            .. content,
            .. new byte[type == 15 ? 0 : -content.Length & 7],
        ];

    private static byte[] CompressElement(byte[] element)
    {
        var compressedStream = new MemoryStream();
        using (var zlib = new ZLibStream(compressedStream, CompressionLevel.Optimal))
            zlib.Write(element);
        return BuildElement(15, compressedStream.ToArray());
    }
}
