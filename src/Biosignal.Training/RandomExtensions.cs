namespace Biosignal.Training;

internal static class RandomExtensions
{
    public static double NextUniform(this Random random, double low, double high) =>
        low + ((high - low) * random.NextDouble());

    /// <summary>Samples an approximately standard normal distribution (Irwin-Hall), bounded by ±3.</summary>
    public static double NextNormal(this Random random) =>
        2 * (random.NextDouble() + random.NextDouble() + random.NextDouble() - 1.5);

    /// <summary>Samples a log-uniform distribution, for a magnitude whose range spans a large ratio.</summary>
    public static double NextLogUniform(this Random random, double min, double max) =>
        min * Math.Pow(max / min, random.NextDouble());

    public static int NextSign(this Random random) => random.Next(2) == 0 ? 1 : -1;

    public static T NextChoice<T>(this Random random, IReadOnlyList<T> items) => items[random.Next(items.Count)];
}
