using System.Collections.Concurrent;
using System.Text.Json;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Wards;
using Biosignal.Signals;

namespace Biosignal.Monitor.Web;

/// <summary>One browser's read position in one stream of a bed.</summary>
internal sealed class BedFeed : IDisposable
{
    // Enough to fill a tile, or the bed view on a wide screen. A browser that lags further skips the older samples.
    private const int TileSeconds = 10;
    private const int DetailSeconds = 20;
    private const int MaxBeats = 100;
    private const int MaxChannels = 17;

    // The stream advances between taking the snapshot and reading the samples.
    private const double OverlapSeconds = 1;

    private readonly Ward ward;
    private readonly Dictionary<Channel, DisplayFilter> filters = [];
    private readonly ConcurrentQueue<BeatEvent> beats = new();
    private readonly IDisposable? subscription;

    public BedFeed(Ward ward, BedSnapshot bed, bool isDetailView)
    {
        this.ward = ward;
        StreamId = bed.StreamId;
        IsDetailView = isDetailView;
        subscription = isDetailView ? ward.FindBed(bed.Id)?.Subscribe(EnqueueBeat) : null;
    }

    public string? StreamId { get; }

    public bool IsDetailView { get; }

    public void Write(Utf8JsonWriter json, BedSnapshot bed)
    {
        var channels = bed
            .Channels.Where(channel => channel.Kind != SignalKind.Other)
            .OrderBy(channel => channel.Kind == SignalKind.Eeg)
            .ThenBy(channel => !IsDetailView && channel.Name != bed.Vitals?.Channel)
            .Take(IsDetailView ? MaxChannels : 1)
            .ToList();

        // A tile that switches back to a lead needs its recent samples again.
        foreach (var hidden in filters.Keys.Where(channel => !channels.Contains(channel)))
            filters.Remove(hidden);
        json.WriteBed(bed);
        json.WriteKey("traces").WriteObjects(
            channels.Select(channel => ReadNewSamples(bed, channel)).OfType<Trace>(),
            WardJson.WriteTrace);
        json.WriteKey("beats").WriteEvents(DequeueBeats());
    }

    public void Dispose() => subscription?.Dispose();

    /// <summary>Queues beats only: samples are read from the bed's ring buffer on each request.</summary>
    private void EnqueueBeat(BedEvent bedEvent)
    {
        if (bedEvent is not BeatEvent beat)
            return;
        beats.Enqueue(beat);
        if (beats.Count > MaxBeats)
            beats.TryDequeue(out _);
    }

    private IEnumerable<BeatEvent> DequeueBeats()
    {
        for (int remaining = MaxBeats; remaining > 0 && beats.TryDequeue(out var beat); remaining--)
            yield return beat;
    }

    private Trace? ReadNewSamples(BedSnapshot bed, Channel channel)
    {
        if (!filters.TryGetValue(channel, out var filter))
            filters[channel] = filter = new DisplayFilter(channel);
        double unsentSeconds = bed.Seconds - (filter.NextIndex / channel.RateHz);
        double seconds = Math.Clamp(
            unsentSeconds + OverlapSeconds,
            OverlapSeconds,
            IsDetailView ? DetailSeconds : TileSeconds);
        var strip = ward.FindBed(bed.Id)?.Input.Stream?.GetRecentSamples(channel.Name, seconds);
        return strip?.Channel == channel ? filter.Apply(strip) : null;
    }
}
