using System.Text.Json.Nodes;
using Xunit;

namespace Biosignal.Testing;

public static class JsonAssert
{
    public static void Contains(JsonNode expected, IEnumerable<JsonNode?> actual) =>
        Contains(expected, new JsonArray([.. actual.Select(item => item?.DeepClone())]), TimeSpan.Zero);

    /// <summary>
    /// Asserts that every expected value is present and that array lengths match. Additional fields, which later
    /// releases may add, are allowed.
    /// </summary>
    /// <param name="expected">The output of an earlier release.</param>
    /// <param name="actual">The output of this release.</param>
    /// <param name="shift">The offset added to each expected "time" value.</param>
    public static void Contains(JsonNode? expected, JsonNode? actual, TimeSpan shift = default)
    {
        switch (expected)
        {
            case JsonObject fields:
                foreach (var (name, value) in fields)
                {
                    Assert.True(actual!.AsObject().ContainsKey(name), $"{fields.GetPath()}.{name} is missing.");
                    if (name == "time")
                        Assert.Equal((DateTimeOffset?)value + shift, (DateTimeOffset?)actual[name]);
                    else
                        Contains(value, actual[name], shift);
                }

                break;
            case JsonArray items:
                Assert.Equal(items.Count, actual!.AsArray().Count);
                for (int i = 0; i < items.Count; i++)
                    Contains(items[i], actual[i], shift);
                break;
            default:
                Assert.True(
                    JsonNode.DeepEquals(expected, actual),
                    $"{expected?.GetPath()}: expected {expected}, found {actual}.");
                break;
        }
    }
}
