using Biosignal.Signals;

namespace Biosignal.Recordings.Tests;

internal static class RecordingTestHelpers
{
    /// <summary>Returns the samples of one selected channel by index, with NaN in gaps.</summary>
    public static float[] ReadSamples(this Recording recording, int selectedIndex = 0, long maxCount = long.MaxValue)
    {
        var samples = new List<float>();
        foreach (var block in recording.ReadBlocks().Where(block => block.Channel == recording.Selected[selectedIndex]))
        {
            Assert.True(block.Index >= samples.Count, "Blocks must not overlap.");
            samples.AddRange(Enumerable.Repeat(float.NaN, (int)(block.Index - samples.Count)));
            samples.AddRange(block.Samples.Span);
            if (samples.Count >= maxCount)
                break;
        }

        return [.. samples];
    }

    public static float[] ReadSamples(string path, RecordingOptions? options = null)
    {
        using var recording = Recording.Open(path, options);
        return recording.ReadSamples();
    }

    /// <summary>Returns options that select the channel at <paramref name="index"/>, regardless of its kind.</summary>
    public static RecordingOptions CreateChannelOptions(int index) =>
        new() { Channels = [$"{index}"], Kind = SignalKind.Other };

    public static string GetReadError(string path, RecordingOptions? options = null) =>
        Assert.Throws<InputException>(() => ReadSamples(path, options)).Message;

    public static string WriteFile(this TempDirectory directory, string name, string text)
    {
        File.WriteAllText(directory[name], text);
        return directory[name];
    }

    public static string WriteFile(this TempDirectory directory, string name, byte[] bytes)
    {
        File.WriteAllBytes(directory[name], bytes);
        return directory[name];
    }

    public static byte[] EncodeInt16(params int[] counts) =>
        [.. counts.SelectMany(count => new[] { (byte)count, (byte)(count >> 8) })];

    public static void AssertClose(IEnumerable<float> expected, float[] actual, double tolerance) =>
        Assert.Equal(expected, actual, (a, b) =>
            float.IsNaN(a) ? float.IsNaN(b) : Math.Abs(a - b) <= tolerance + (2e-7 * Math.Abs(a)));
}
