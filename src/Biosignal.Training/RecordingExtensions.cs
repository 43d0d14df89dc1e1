using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Training;

internal static class RecordingExtensions
{
    /// <summary>Reads each selected channel into memory for data augmentation, with gaps filled with NaN.</summary>
    public static IEnumerable<(Channel Channel, float[] Samples)> ReadAllSamples(this Recording recording)
    {
        var channels = recording.Selected.ToDictionary(channel => channel, _ => new List<float>());
        foreach (var block in recording.ReadBlocks())
        {
            var samples = channels[block.Channel];
            samples.AddRange(Enumerable.Repeat(float.NaN, (int)Math.Max(0, block.Index - samples.Count)));
            samples.AddRange(block.Samples.Span);
        }

        return recording.Selected.Select(channel => (channel, channels[channel].ToArray()));
    }
}
