namespace Biosignal.Devices.Link;

/// <summary>An open serial connection. Every I/O failure throws <see cref="IOException"/>.</summary>
internal interface ISerialLink : IDisposable
{
    /// <summary>
    /// Reads the available bytes into <paramref name="buffer"/> and returns their count. Non-blocking.
    /// </summary>
    int Read(Span<byte> buffer);

    /// <summary>
    /// Blocks until <paramref name="bytes"/> are written or <paramref name="cancellationToken"/> is cancelled.
    /// </summary>
    void Write(ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken);
}
