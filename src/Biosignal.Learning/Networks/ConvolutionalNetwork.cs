using System.Runtime.CompilerServices;
using System.Text.Json;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Json;
using Biosignal.Learning.Numerics;

namespace Biosignal.Learning.Networks;

/// <summary>
/// A 1-D convolutional network with ReLU activations. The last layer is linear and outputs a single time step, which
/// contains the class scores.
/// </summary>
internal sealed class ConvolutionalNetwork(int channelCount, ConvolutionLayer[] layers) : IClassifier
{
    public const string KindName = "convolution";

    private readonly int maxOutputCapacity = layers.Max(layer => layer.OutputCapacity);

    public string Kind => KindName;

    public IReadOnlyList<ConvolutionLayer> Layers => layers;

    public static ConvolutionalNetwork ReadJson(JsonElement json, int inputCount, int classCount)
    {
        int channelCount = json.ReadInteger("channels");
        ModelJson.Require(channelCount > 0 && inputCount % channelCount == 0, "channels");
        var layers = new List<ConvolutionLayer>();
        foreach (var layer in json.EnumerateItems("layers"))
        {
            int inputStepCount = layers.Count == 0 ? inputCount / channelCount : layers[^1].OutputStepCount;
            int kernelSize = layer.ReadInteger("width");
            int stride = layer.ReadInteger("stride");
            ModelJson.Require(kernelSize > 0 && kernelSize <= inputStepCount, "width");
            ModelJson.Require(stride > 0 && stride <= inputStepCount, "stride");
            var map =
                LinearMap.ReadJson(layer, kernelSize * (layers.Count == 0 ? channelCount : layers[^1].Map.OutputCount));
            layers.Add(
                new(map, kernelSize, stride, ConvolutionLayer.GetOutputStepCount(inputStepCount, kernelSize, stride)));
            ModelJson.Require(layers[^1].OutputLength <= ModelJson.MaxDimension, "biases");
        }

        ModelJson.Require(layers is [.., { OutputStepCount: 1 } last] && last.Map.OutputCount == classCount, "layers");
        return new ConvolutionalNetwork(channelCount, [.. layers]);
    }

    [SkipLocalsInit]
    public void ComputeScores(ReadOnlySpan<float> inputs, Span<float> scores)
    {
        Span<float> doubleBuffer = stackalloc float[2 * maxOutputCapacity];
        scoped var series = inputs;
        for (int layerIndex = 0; layerIndex < layers.Length; layerIndex++)
        {
            var outputs = doubleBuffer.Slice(layerIndex % 2 * maxOutputCapacity, maxOutputCapacity);
            layers[layerIndex].Apply(series, outputs, applyRelu: layerIndex < layers.Length - 1);
            series = outputs[..layers[layerIndex].OutputLength];
        }

        series.CopyTo(scores);
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("channels", channelCount);
        json.WriteObjects("layers", layers, layer =>
        {
            json.WriteNumber("width", layer.KernelSize);
            json.WriteNumber("stride", layer.Stride);
            layer.Map.WriteJson(json);
        });
    }
}
