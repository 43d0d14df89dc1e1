namespace Biosignal.Cluster.Silos;

/// <summary>A bed's single activation in the cluster, keyed by bed id.</summary>
[Alias("bed")]
internal interface IBedGrain : IGrainWithStringKey
{
    /// <summary>Ensures that an existing bed is running on some node.</summary>
    /// <param name="replica">The caller's copy of the bed's state, used if Redis has none or an older one.</param>
    /// <param name="isConfigured">True if the settings list the bed, which then runs even if it was retired.</param>
    /// <returns>False if the bed is not running, for example because it is retired.</returns>
    [Alias("watch")]
    Task<bool> WatchAsync(string replica, bool isConfigured);

    /// <summary>Forwards samples that a node received on the shared subscription.</summary>
    /// <returns>The reason that the bed is rejected for lack of capacity, or null.</returns>
    [Alias("offer")]
    Task<string?> OfferAsync(string topic, byte[] payload);

    [Alias("move")]
    Task MoveAsync(SiloAddress target);
}
