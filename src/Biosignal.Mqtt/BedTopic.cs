namespace Biosignal.Mqtt;

/// <summary>A parsed topic under biosignal/beds/. Its bed and channel names are not validated.</summary>
internal readonly ref struct BedTopic
{
    private const string SamplesLevel = "samples/";

    private readonly ReadOnlySpan<char> suffix;

    public BedTopic(string topic)
    {
        var tail = topic.StartsWith(Topics.BedsPrefix, StringComparison.Ordinal)
            ? topic.AsSpan(Topics.BedsPrefix.Length)
            : [];
        int slashIndex = tail.IndexOf('/');
        Bed = slashIndex < 0 ? [] : tail[..slashIndex];
        suffix = slashIndex < 0 ? [] : tail[(slashIndex + 1)..];
    }

    /// <summary>The bed name; empty if the topic is not a bed topic.</summary>
    public ReadOnlySpan<char> Bed { get; }

    public bool IsSamples => suffix.StartsWith(SamplesLevel);

    public bool IsAck => suffix is "ack";

    public ReadOnlySpan<char> Channel => suffix[SamplesLevel.Length..];

    /// <summary>The error message for an invalid bed or channel name, or null.</summary>
    public string? NameError =>
        Names.IsValid(Bed) && (!IsSamples || Names.IsValid(Channel))
            ? null
            : $"the name of a bed or channel must be {Names.Rule}";
}
