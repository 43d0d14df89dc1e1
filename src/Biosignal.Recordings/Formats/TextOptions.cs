using Biosignal.Signals;

namespace Biosignal.Recordings.Formats;

/// <summary>User-specified options that resolve ambiguities in a text or array file.</summary>
internal sealed record TextOptions(IReadOnlyList<string> Channels, SignalKind? Kind, double? RateHz);
