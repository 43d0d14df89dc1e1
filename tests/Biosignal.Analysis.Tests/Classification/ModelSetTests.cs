using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Lvq;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Classification;

public class ModelSetTests
{
    public static TheoryData<string> ShippedFiles => [.. ShippedModels.FileNames];

    [Theory]
    [MemberData(nameof(ShippedFiles))]
    public void LoadModel_ShippedModel_IsValidAndHasProvenance(string fileName)
    {
        var model = ModelSet.LoadModel(fileName);

        Assert.StartsWith(model.Task, fileName);
        Assert.Same(model, ModelSet.LoadModel(model.Name));
        Assert.StartsWith($"biosignal train {model.Task} ", model.Provenance.Command);
        Assert.DoesNotContain(" /", model.Provenance.Command);
        Assert.DoesNotContain("not stated", model.Provenance.Terms);
        Assert.InRange(model.Provenance.HeldOut["kappa"], 0.2, 1);
    }

    [Fact]
    public void With_Model_ReplacesOnlyItsTaskInNewSet()
    {
        var model = FitModel("cohort", "cohortAvnn", "cohortNn50");

        var set = ModelSet.Shipped.With(model);

        Assert.Same(model, set.For("cohort"));
        Assert.Same(ModelSet.Shipped.For("sleep"), set.For("sleep"));
        Assert.Null(ModelSet.Shipped.For("cohort"));
    }

    [Theory]
    [InlineData("cohort", "shoeSize", "does not compute for cohort: shoeSize")]
    [InlineData("weather", "cohortAvnn", "the task 'weather'")]
    [InlineData("sleep", null, "has the labels low, high")]
    public void With_UnsupportedModel_ThrowsWithModelName(string task, string? feature, string expectedMessage)
    {
        string message = Assert
            .Throws<InputException>(() =>
                ModelSet.Shipped.With(FitModel(task, feature ?? ModelSet.Shipped.For(task)!.FeatureNames[0])))
            .Message;

        Assert.Contains("'mine'", message);
        Assert.Contains(expectedMessage, message);
    }

    [Fact]
    public void Load_TwoModelsForOneTask_Throws() =>
        Assert.Contains(
            "second model for sleep",
            Assert.Throws<InputException>(() => ModelSet.Load(["sleep", "sleep"])).Message);

    [Fact]
    public void Bind_PartialSchema_MapsFeaturesByNameAndExplainsOnlyFiniteInputs()
    {
        var set = ModelSet.Shipped.With(FitModel("cohort", "cohortAvnn", "cohortNn50"));
        var binding = set.Bind("cohort", new FeatureSchema(["other", "cohortNn50"]))!;

        var low = binding.CreateLabel([9, 0]);
        var high = binding.CreateLabel([0, 9]);

        Assert.Equal(("low", 0, "high", 1), (low.Label, low.Prototype, high.Label, high.Prototype));
        Assert.Equal(["cohortNn50"], high.DecidedBy);
        Assert.Equal(0.5, binding.ComputeFiniteFraction([0, 9]));
        Assert.Same(binding, set.Bind("cohort", new FeatureSchema(["other", "cohortNn50"])));
    }

    private static Model FitModel(string task, params string[] features)
    {
        var data = new Dataset(features, ["low", "high"]);
        for (int value = 0; value < 10; value++)
            data.Add([.. features.Select(_ => (float)value)], new Example(value / 5, value));
        return Model.Fit(task, data, new LvqLearner(LvqVariant.Glvq) { MinSteps = 1 }, 1).WithMetadata("mine");
    }
}
