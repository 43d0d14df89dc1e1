namespace Biosignal.Signals;

/// <summary>A stateful stage that processes one stream's blocks in order.</summary>
public interface IBlockStage
{
    /// <summary>Processes the next block. Its samples are valid only during the call.</summary>
    void Push(in SampleBlock block);

    /// <summary>Signals the end of the stream and emits any pending output.</summary>
    void Complete();
}
