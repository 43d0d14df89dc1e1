using System.Runtime.CompilerServices;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Models;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning;

/// <summary>
/// A trained classifier with its feature names and scaling. Immutable and thread-safe, so beds can share one instance.
/// </summary>
public sealed class Model
{
    private readonly string[] featureNames;
    private readonly string[] labels;
    private readonly Codebook? codebook;

    internal Model(string task, string[] featureNames, string[] labels, FeatureScaler scaling, IClassifier classifier)
    {
        Name = task;
        Task = task;
        this.featureNames = featureNames;
        this.labels = labels;
        Scaling = scaling;
        Classifier = classifier;
        codebook = Codebook.FindCodebook(classifier);
        Calibration = ProbabilityCalibration.CreateIdentity(labels.Length);
    }

    /// <summary>The model name reported in events.</summary>
    public string Name { get; private set; }

    /// <summary>The classification task, such as <c>sleep</c>.</summary>
    public string Task { get; }

    /// <summary>The names of the input features, in order.</summary>
    public IReadOnlyList<string> FeatureNames => featureNames;

    /// <summary>The class labels, in order.</summary>
    public IReadOnlyList<string> Labels => labels;

    internal FeatureScaler Scaling { get; }

    internal IClassifier Classifier { get; }

    internal ProbabilityCalibration Calibration { get; private set; }

    internal Provenance Provenance { get; private set; } = Provenance.Unknown;

    /// <summary>
    /// Task-specific learned parameters outside the classifier, such as stage transition probabilities.
    /// </summary>
    internal IReadOnlyDictionary<string, float[]> Parameters { get; private set; } = new Dictionary<string, float[]>();

    /// <summary>Reads a model file, as written by <c>biosignal train</c>.</summary>
    /// <exception cref="InputException">The file is missing, corrupt or of a newer version.</exception>
    public static Model Load(string path)
    {
        if (!File.Exists(path))
            throw new InputException($"Model file not found: '{path}'.");
        using var stream = File.OpenRead(path);
        return Load(stream, path);
    }

    /// <summary>Reads a model file from <paramref name="stream"/>; errors name <paramref name="sourceName"/>.</summary>
    /// <exception cref="InputException">The file is corrupt or of a newer version.</exception>
    public static Model Load(Stream stream, string sourceName) => ModelFile.Read(stream, sourceName);

    /// <summary>Returns the values of the task-specific parameter <paramref name="name"/>, or null.</summary>
    public IReadOnlyList<float>? GetParameter(string name) => Parameters.GetValueOrDefault(name);

    /// <summary>Scales the rows and fits a classifier to them. The model is not yet calibrated.</summary>
    internal static Model Fit(
        string task,
        Dataset data,
        ILearner learner,
        int seed,
        float clip = FeatureScaler.DefaultClip)
    {
        var scaling = FeatureScaler.Fit(data, clip);
        return new Model(
            task,
            [.. data.FeatureNames],
            [.. data.Labels],
            scaling,
            learner.Fit(scaling.Apply(data), seed));
    }

    internal Model WithMetadata(
        string? name = null,
        ProbabilityCalibration? calibration = null,
        Provenance? provenance = null,
        IReadOnlyDictionary<string, float[]>? parameters = null) =>
        new(Task, featureNames, labels, Scaling, Classifier)
        {
            Name = name ?? Name,
            Calibration = calibration ?? Calibration,
            Provenance = provenance ?? Provenance,
            Parameters = parameters ?? Parameters,
        };

    /// <summary>
    /// Returns the predicted class index and writes the calibrated <paramref name="probabilities"/>. With class
    /// weighting, the prediction can be a rare class that is not the most probable one. Allocation-free.
    /// </summary>
    public int Predict(ReadOnlySpan<float> rawFeatures, Span<float> probabilities)
    {
        probabilities = probabilities[..labels.Length];
        ComputeScores(rawFeatures, probabilities);
        int predictedClass = Reductions.ArgMax(probabilities);
        Calibration.Apply(probabilities);
        return predictedClass;
    }

    /// <summary>Writes the classifier's uncalibrated scores to <paramref name="scores"/>.</summary>
    [SkipLocalsInit]
    public void ComputeScores(ReadOnlySpan<float> rawFeatures, Span<float> scores)
    {
        Span<float> scaled = stackalloc float[featureNames.Length];
        Scaling.Apply(rawFeatures, scaled);
        Classifier.ComputeScores(scaled, scores[..labels.Length]);
    }

    /// <summary>Converts the result of <see cref="ComputeScores"/> to probabilities, in place.</summary>
    public void CalibrateScores(Span<float> scores) => Calibration.Apply(scores);

    /// <summary>
    /// Returns the nearest prototype of the class <paramref name="labelIndex"/>, and up to <paramref name="maxCount"/>
    /// features that favour it, strongest first. Returns null if the classifier has no prototype of that class.
    /// </summary>
    public (int Prototype, IReadOnlyList<string> Features)? ExplainLabel(
        ReadOnlySpan<float> rawFeatures,
        int labelIndex,
        int maxCount)
    {
        if (codebook is null)
            return null;

        Span<float> scaled = stackalloc float[featureNames.Length];
        Span<float> contributions = stackalloc float[featureNames.Length];
        Scaling.Apply(rawFeatures, scaled);
        int prototype = codebook.ComputeFeatureContributions(scaled, labelIndex, contributions);
        if (prototype < 0)
            return null;

        var features = new List<string>(maxCount);
        while (features.Count < maxCount
            && Reductions.ArgMax(contributions) is var maxIndex
            && contributions[maxIndex] > 0)
        {
            // Imputed values are excluded from the explanation.
            if (float.IsFinite(rawFeatures[maxIndex]))
                features.Add(featureNames[maxIndex]);
            contributions[maxIndex] = 0;
        }

        return (prototype, features);
    }

    /// <summary>
    /// Replaces the file at <paramref name="path"/> atomically, so a failure leaves the previous model intact.
    /// </summary>
    internal void Save(string path)
    {
        using var bytes = new MemoryStream();
        ModelFile.Write(this, bytes);
        string temporaryPath = $"{path}.{Environment.ProcessId}.tmp";
        try
        {
            File.WriteAllBytes(temporaryPath, bytes.ToArray());
            File.Move(temporaryPath, path, overwrite: true);
        }
        finally
        {
            File.Delete(temporaryPath);
        }
    }
}
