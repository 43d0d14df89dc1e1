namespace Biosignal.Analysis.Features;

/// <summary>
/// Receives a model's inputs before each prediction, so that training uses the same features as inference.
/// </summary>
internal delegate void FeatureTap(string task, double seconds, ReadOnlySpan<float> features);
