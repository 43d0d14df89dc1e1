using System.Text.Json;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Forests;
using Biosignal.Learning.Json;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Networks;
using Biosignal.Learning.Radial;

namespace Biosignal.Learning.Models;

/// <summary>Deserialises each classifier kind that a model file can contain.</summary>
internal static class ClassifierKinds
{
    public static IClassifier ReadClassifier(JsonElement json, int inputCount, int classCount) =>
        json.ReadString("kind") switch
        {
            Network.KindName => Network.ReadJson(json, inputCount, classCount),
            ConvolutionalNetwork.KindName => ConvolutionalNetwork.ReadJson(json, inputCount, classCount),
            Codebook.KindName => Codebook.ReadJson(json, inputCount, classCount),
            RbfClassifier.KindName => RbfClassifier.ReadJson(json, inputCount, classCount),
            RandomForest.KindName => RandomForest.ReadJson(json, inputCount, classCount),
            Ensemble.KindName => Ensemble.ReadJson(json, member => ReadClassifier(member, inputCount, classCount)),
            InputRange.KindName =>
                InputRange.ReadJson(json, inputCount, (member, count) => ReadClassifier(member, count, classCount)),
            var kind => throw new JsonException($"unknown classifier kind '{kind}'"),
        };
}
