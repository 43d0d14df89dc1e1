using StackExchange.Redis;

namespace Biosignal.Cluster.State;

/// <summary>The result of claiming a bed: the new term, the previous owner and the record that it saved.</summary>
internal sealed record ClaimResult(long Term, BedOwner? PreviousOwner, string? Record);

/// <summary>Stores the beds' records, owners and shared history in Redis.</summary>
internal sealed class BedStore(RedisClient redis, TimeProvider time)
{
    public const string InitialHistoryCursor = "0-0";

    // Each node copies the history into its own database, so Redis only has to cover a node's downtime.
    private const int MaxHistoryLength = 100_000;
    private const int HistoryPageSize = 2000;
    private const string EntryField = "entry";

    // A term is at least the Unix time in ms, so terms remain monotonic after Redis loses its data.
    private const string ClaimScript = """
        local former = redis.call('HGET', KEYS[2], ARGV[1])
        if ARGV[5] == '0' and former and string.match(former, ' (%S+) ') ~= ARGV[2] then return false end
        local last = tonumber(redis.call('HGET', KEYS[1], ARGV[1]) or 0)
        local term = string.format('%.0f', math.max(last + 1, tonumber(ARGV[4])))
        redis.call('HSET', KEYS[1], ARGV[1], term)
        redis.call('HSET', KEYS[2], ARGV[1], term .. ' ' .. ARGV[2] .. ' ' .. ARGV[3])
        return { term, former, redis.call('HGET', KEYS[3], ARGV[1]) }
        """;

    private const string SaveScript = """
        if tonumber(redis.call('HGET', KEYS[1], ARGV[1]) or 0) > tonumber(ARGV[4]) then return 0 end
        redis.call('HSET', KEYS[1], ARGV[1], ARGV[4])
        redis.call('HSET', KEYS[3], ARGV[1], ARGV[5])
        if ARGV[6] == '1' then
            redis.call('HDEL', KEYS[2], ARGV[1])
        else
            redis.call('HSET', KEYS[2], ARGV[1], ARGV[4] .. ' ' .. ARGV[2] .. ' ' .. ARGV[3])
        end
        for i = 8, #ARGV do redis.call('XADD', KEYS[4], 'MAXLEN', '~', ARGV[7], '*', 'entry', ARGV[i]) end
        return 1
        """;

    private readonly RedisKey[] keys = ["terms", "holders", "beds", "history"];

    /// <summary>
    /// Claims <paramref name="bed"/>. Returns null if another node owns it and <paramref name="force"/> is false.
    /// </summary>
    public async Task<ClaimResult?> ClaimAsync(string bed, BedOwner claimant, bool force)
    {
        var reply = await redis.Database.ScriptEvaluateAsync(
            ClaimScript,
            keys,
            [bed, claimant.Node, claimant.Role, time.GetUtcNow().ToUnixTimeMilliseconds(), force]);
        return reply.IsNull
            ? null
            : new ClaimResult((long)reply[0], BedOwner.Parse((string?)reply[1]), (string?)reply[2]);
    }

    /// <summary>
    /// Saves the record and history. Returns false and writes nothing if the bed has since been claimed with a higher
    /// term.
    /// </summary>
    public async Task<bool> SaveAsync(
        string bed,
        BedOwner owner,
        BedRecord record,
        IEnumerable<HistoryEntry> history) =>
        (bool)await redis.Database.ScriptEvaluateAsync(
            SaveScript,
            keys,
            [
                bed, owner.Node, owner.Role, owner.Term, record.ToJson(), record.State.IsRetired, MaxHistoryLength,
                .. history.Select(entry => entry.ToJson()),
            ]);

    public async Task<Dictionary<string, BedOwner>> GetOwnersAsync()
    {
        var owners = new Dictionary<string, BedOwner>();
        foreach (var entry in await redis.Database.HashGetAllAsync(keys[1]))
        {
            if (BedOwner.Parse(entry.Value) is { } owner)
                owners[entry.Name!] = owner;
        }

        return owners;
    }

    public Task<bool> IsNodeAliveAsync(string node) => redis.Database.KeyExistsAsync($"node:{node}");

    public Task AppendHistoryAsync(HistoryEntry entry) =>
        redis.Database.StreamAddAsync(
            keys[3],
            EntryField,
            entry.ToJson(),
            maxLength: MaxHistoryLength,
            useApproximateMaxLength: true);

    /// <summary>Returns the page of history after <paramref name="cursor"/>, and the next cursor.</summary>
    public async Task<(HistoryEntry[] Entries, string Cursor)> ReadHistoryAsync(string cursor)
    {
        var page = await redis.Database.StreamReadAsync(keys[3], cursor, HistoryPageSize);
        return (
            [.. page.Select(entry => HistoryEntry.Parse(entry[EntryField])).OfType<HistoryEntry>()],
            page is [.., var last] ? last.Id.ToString() : cursor);
    }
}
