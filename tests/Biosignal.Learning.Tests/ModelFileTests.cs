using System.Text.Json.Nodes;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Models;
using Biosignal.Learning.Networks;
using Biosignal.Signals;

namespace Biosignal.Learning.Tests;

public class ModelFileTests
{
    private static readonly Dataset Data = LearningTestData.CreateXorDataset(40, 1);
    private static readonly Model SmallModel = Model.Fit("t", Data, new NetworkLearner { HiddenLayerSizes = [3] }, 1);

    [Theory]
    [MemberData(nameof(LearningTestData.LearnerNames), MemberType = typeof(LearningTestData))]
    public void Load_SavedModel_ReproducesPredictions(string learnerName)
    {
        using var directory = new TempDirectory();
        var provenance = new Provenance(
            "Données \"A\"",
            "terms",
            "biosignal train",
            "by person",
            new Dictionary<string, float> { ["kappa"] = 0.5f });
        var model = Model
            .Fit("t", Data, LearningTestData.Learners[learnerName], 1)
            .WithMetadata(
                "mine",
                new ProbabilityCalibration(2, [0.5f, 0]),
                provenance,
                new Dictionary<string, float[]> { ["stay"] = [0.9f] });

        model.Save(directory["m.json"]);
        var loaded = Model.Load(directory["m.json"]);

        Assert.Equal(LearningTestData.SerializeModel(model), LearningTestData.SerializeModel(loaded));
        Assert.Equal(
            ("mine", provenance.Data, 0.5f, 0.9f),
            (loaded.Name, loaded.Provenance.Data, loaded.Provenance.HeldOut["kappa"], loaded.Parameters["stay"][0]));
        Assert.Single(Directory.GetFiles(directory.Path));
        for (int row = 0; row < Data.Count; row++)
        {
            float[] expected = new float[2];
            float[] actual = new float[2];
            Assert.Equal(model.Predict(Data.GetRow(row), expected), loaded.Predict(Data.GetRow(row), actual));
            Assert.Equal(expected[0], actual[0], 1e-4);
        }
    }

    [Fact]
    public void Read_Version1File_PreservesPredictions()
    {
        var model = LearningTestData.DeserializeModel("""
            { "format": "biosignal-model", "version": 1, "name": "n", "task": "t",
              "training": { "data": "", "terms": "", "command": "", "heldOut": { "method": "" } },
              "labels": ["low", "high"], "features": ["x"], "parameters": {},
              "scaling": { "centers": [10], "spreads": [2], "clip": 3 },
              "calibration": { "scale": 0.5, "offsets": [0, 0.25] },
              "classifier": { "kind": "network", "activation": "relu",
                "layers": [{ "weights": [[0], [1]], "biases": [0, 0] }] } }
            """);
        double ComputeLogOdds(float x)
        {
            float[] probabilities = new float[2];
            model.Predict([x], probabilities);
            return Math.Log(probabilities[1] / probabilities[0]);
        }

        Assert.Equal(0.5 * 2 + 0.25, ComputeLogOdds(14), 1e-5);
        Assert.Equal(0.5 * 3 + 0.25, ComputeLogOdds(1e30f), 1e-5);
        Assert.Equal(0.25, ComputeLogOdds(float.NaN), 1e-5);
    }

    [Fact]
    public void Read_NewerVersion_ThrowsWithFileName() =>
        Assert.StartsWith(
            "m.json is a version 2 model file",
            Assert
                .Throws<InputException>(() =>
                    LearningTestData.DeserializeModel(
                        LearningTestData.SerializeModel(SmallModel).Replace("\"version\": 1", "\"version\": 2")))
                .Message);

    [Fact]
    public void Read_TruncatedFile_ThrowsWithFileName()
    {
        string json = LearningTestData.SerializeModel(SmallModel).TrimEnd();
        for (int length = 0; length < json.Length; length += 7)
        {
            Assert.StartsWith(
                "m.json is damaged",
                Assert.Throws<InputException>(() => LearningTestData.DeserializeModel(json[..length])).Message);
        }
    }

    [Theory]
    [InlineData("gmlvq")]
    [InlineData("elm")]
    [InlineData("forest")]
    [InlineData("ensemble")]
    public void Read_AnyCorruptedNode_ThrowsInputExceptionOrSucceeds(string learnerName)
    {
        string json = LearningTestData.SerializeModel(Model.Fit("t", Data, LearningTestData.Learners[learnerName], 1));
        int nodeCount = EnumerateNodes(JsonNode.Parse(json)!).Count();
        int rejectedCount = 0;
        string[] invalidValues = ["null", "-1", "7", "1e99", "\"x\"", "[]", "{}"];
        for (int nodeIndex = 1; nodeIndex < nodeCount; nodeIndex++)
        {
            foreach (string invalidValue in invalidValues)
            {
                var root = JsonNode.Parse(json)!;
                EnumerateNodes(root).ElementAt(nodeIndex).ReplaceWith(JsonNode.Parse(invalidValue));
                var exception = Record.Exception(() =>
                    LearningTestData.ComputeAccuracy(LearningTestData.DeserializeModel(root.ToJsonString()), Data));
                Assert.True(exception is null or InputException, exception?.ToString());
                rejectedCount += exception is null ? 0 : 1;
            }
        }

        Assert.True(rejectedCount > nodeCount * invalidValues.Length / 2);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(19)]
    public void FeatureScalerApply_AnyFeatureCount_StandardisesClipsAndImputes(int featureCount)
    {
        var scaling = FeatureScaler.Fit(
            LearningTestData.CreateDataset(
                4000,
                1,
                1,
                (_, noise) => [.. Enumerable.Range(0, featureCount).Select(i => 100 * i + 2 * noise())]));
        float[] row = [.. Enumerable.Range(0, featureCount).Select(i => 100f * i + 2)];
        float[] scaled = new float[featureCount];
        row[0] = 1e9f;
        row[^1] = float.NegativeInfinity;

        scaling.Apply(row, scaled);

        Assert.Equal((FeatureScaler.DefaultClip, 0), (scaled[0], scaled[^1]));
        Assert.All(scaled[1..^1], value => Assert.Equal(1, value, 0.1));
    }

    // Yields the node and, recursively, every property and the first element of every array.
    private static IEnumerable<JsonNode> EnumerateNodes(JsonNode node) =>
        (
            node switch
            {
                JsonObject members => members.Select(member => member.Value),
                JsonArray items => items.Take(1),
                _ => [],
            })
            .SelectMany(child => EnumerateNodes(child!))
            .Prepend(node);
}
