using System.Runtime.CompilerServices;
using System.Text.Json;
using Biosignal.Learning.Json;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Models;

/// <summary>Converts a classifier's scores to probabilities: softmax(scale · score + class offset).</summary>
internal sealed class ProbabilityCalibration(float scale, float[] offsets)
{
    public static ProbabilityCalibration CreateIdentity(int classCount) => new(1, new float[classCount]);

    public static ProbabilityCalibration ReadJson(JsonElement json, int classCount) =>
        new(json.ReadNumber("scale"), json.ReadNumbers("offsets", classCount));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(Span<float> scores)
    {
        for (int label = 0; label < scores.Length; label++)
            scores[label] = scale * scores[label] + offsets[label];
        MatrixKernels.Softmax(scores);
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("scale", scale);
        json.WriteNumbers("offsets", offsets);
    }
}
