using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Reports.Holter.Edits;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;

namespace Biosignal.Reports.Review;

/// <summary>A recording's events, before any edit, and its beats' groups.</summary>
internal sealed record ReviewAnalysis(HolterLog Log, List<BeatGroup> Groups);

/// <summary>
/// Caches an analysis in a sidecar file, so that the recording reopens immediately. The cache is ignored if it is
/// corrupt, or if the format version, build, signal or settings differ.
/// </summary>
internal sealed class AnalysisCache(Recording recording, string key)
{
    public const string FileName = "review.cache";

    private const string FormatHeader = "Biosignal.Stream review cache 1";

    private readonly string path = GetPath(recording);

    // Beats are stored in their in-memory layout, which only the same build is guaranteed to read.
    private readonly string fingerprint = string.Join(
        '\n',
        FormatHeader,
        typeof(Pipeline).Module.ModuleVersionId,
        typeof(Recording).Module.ModuleVersionId,
        typeof(AnalysisCache).Module.ModuleVersionId,
        recording.TimeRange,
        string.Join(',', recording.Selected),
        key);

    public static string GetPath(Recording recording) => SidecarFile.GetPath(recording, FileName);

    public ReviewAnalysis? Read()
    {
        try
        {
            using var file = File.OpenRead(path);
            byte[] hash = new byte[SHA256.HashSizeInBytes];
            file.ReadExactly(hash);
            using var reader = new BinaryReader(file);
            if (!SHA256.HashData(file).AsSpan().SequenceEqual(hash))
                return null;
            file.Position = hash.Length;
            return reader.ReadString() == fingerprint ? Read(reader) : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or InputException)
        {
            return null;
        }
    }

    public void Write(ReviewAnalysis analysis)
    {
        try
        {
            SidecarFile.WriteAtomically(path, file =>
            {
                file.Position = SHA256.HashSizeInBytes;
                using (var writer = new BinaryWriter(file, Encoding.UTF8, leaveOpen: true))
                    Write(writer, analysis);
                file.Position = SHA256.HashSizeInBytes;
                byte[] hash = SHA256.HashData(file);
                file.Position = 0;
                file.Write(hash);
            });
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // If the directory is not writable, the recording is analysed each time.
        }
    }

    private static void WriteValues<T>(BinaryWriter writer, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        writer.Write(values.Length);
        writer.Write(MemoryMarshal.AsBytes(values));
    }

    private static T[] ReadValues<T>(BinaryReader reader)
        where T : unmanaged
    {
        var values = new T[reader.ReadInt32()];
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    private static void WriteList<T>(BinaryWriter writer, List<T> items, Action<T> write)
    {
        writer.Write(items.Count);
        items.ForEach(write);
    }

    private static List<T> ReadList<T>(BinaryReader reader, Func<T> read) =>
        [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => read())];

    private static T ReadEvent<T>(BinaryReader reader)
        where T : BedEvent => (T)EventJson.Parse(Encoding.UTF8.GetBytes(reader.ReadString()));

    private void Write(BinaryWriter writer, ReviewAnalysis analysis)
    {
        var (log, groups) = analysis;
        writer.Write(fingerprint);
        writer.Write(log.EndSeconds);
        WriteValues<HolterBeat>(writer, CollectionsMarshal.AsSpan(log.Beats));
        WriteValues<(float, float)>(writer, CollectionsMarshal.AsSpan(log.VitalsBySecond));
        WriteList(writer, log.Alerts, alert => writer.Write(alert.ToJson()));

        // Features are most of the file, and many times slower to read as JSON.
        var schemas =
            log.Epochs.Select(epoch => FeatureVector.FromDictionary(epoch.Features).Schema).Distinct().ToList();
        WriteList(writer, schemas, schema => writer.Write(string.Join(' ', schema.Names)));
        WriteList(writer, log.Epochs, epoch =>
        {
            var features = FeatureVector.FromDictionary(epoch.Features);
            writer.Write((epoch with { Features = new Dictionary<string, double?>() }).ToJson());
            writer.Write(schemas.IndexOf(features.Schema));
            WriteValues(writer, features.RawValues);
        });
        WriteList(writer, groups, group => WriteValues<float>(writer, group.Shape));
    }

    private ReviewAnalysis Read(BinaryReader reader)
    {
        var log = new HolterLog { Start = recording.Start, EndSeconds = reader.ReadDouble() };
        log.Beats.AddRange(ReadValues<HolterBeat>(reader));
        log.VitalsBySecond.AddRange(ReadValues<(float, float)>(reader));
        log.Alerts.AddRange(ReadList(reader, () => ReadEvent<AlertEvent>(reader)));
        var schemas = ReadList(reader, () =>
            new FeatureSchema(reader.ReadString().Split(' ', StringSplitOptions.RemoveEmptyEntries)));
        log.Epochs.AddRange(ReadList(reader, () => ReadEvent<EpochEvent>(reader) with
        {
            Features = new FeatureVector(schemas[reader.ReadInt32()], ReadValues<double>(reader)),
        }));
        return new ReviewAnalysis(log, ReadList(reader, () => new BeatGroup(ReadValues<float>(reader))));
    }
}
