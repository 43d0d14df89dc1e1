using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings;

/// <summary>Selects the channels to analyse and applies the options to them.</summary>
internal sealed class ChannelSelector(RecordingSource source, RecordingOptions options, WarningList warnings)
{
    private const int MaxListedChannels = 12;

    // The maximum number of leads that the analysis combines.
    private const int MaxEcgLeads = 3;

    // The analysis rejects slower EEG. Such a channel is a trend whose name resembles an electrode's, such as O2 or T1.
    private const double MinEegRateHz = 50;

    private readonly List<string> uncalibratedNames = [];

    private IReadOnlyList<StoredSignal> Signals => source.Signals;

    private string ChannelListText =>
        string.Join(", ", Signals.Take(MaxListedChannels).Select((signal, i) => $"{i} '{signal.Channel.Name}'"))
        + (Signals.Count > MaxListedChannels ? ", ..." : "");

    public SelectedSignal[] SelectChannels()
    {
        if (Signals.Count == 0)
        {
            throw new InputException(
                "the file has no signals, only annotations; "
                + "use --beats EXT to read beat times from a WFDB annotation file.");
        }
        if (Signals is [{ Channel.Kind: SignalKind.Rr } beats])
            return [new SelectedSignal(0, beats.Channel)];
        if (options.Kind == SignalKind.Rr && !HasKind(SignalKind.Rr))
        {
            throw new InputException(
                "--kind rr requires an interval list, but the file contains waveforms; "
                + "use --beats EXT to read beat times from an annotation file.");
        }

        if (options is { SelectEveryChannel: true, Channels: [] } && !source.ChannelsAreSeparateRecordings)
        {
            return options.Kind is null
                ? SelectEveryChannel()
                : [.. GetAllIndexes().Select(index => new SelectedSignal(index, ApplyOptions(Signals[index])))];
        }

        var indexes =
            options.Channels.Count == 0 ? GetDefaultIndexes() : options.Channels.SelectMany(ResolveChannel).Distinct();
        SelectedSignal[] selected =
            [.. indexes.Select(index => new SelectedSignal(index, ApplyOptions(Signals[index])))];
        if (options.Channels.Count == 0
            && FindIndexes(signal => signal.ExclusionReason is not null) is [_, ..] excludedIndexes)
        {
            var reasons = excludedIndexes
                .Take(MaxListedChannels)
                .Select(i => $"'{Signals[i].Channel.Name}' is {Signals[i].ExclusionReason}");
            warnings.Add(
                $"selected {string.Join(", ", selected.Select(selection => $"'{selection.Channel.Name}'"))} "
                + $"because {string.Join(", ", reasons)}; override with --channel.");
        }

        return selected;
    }

    /// <summary>
    /// Selects every channel of any kind. The unit and kind options apply to the channels that can be analysed.
    /// </summary>
    private SelectedSignal[] SelectEveryChannel()
    {
        bool hasKnownKind = Signals.Any(signal => signal.Channel.Kind != SignalKind.Other);
        bool hasSingleUnknownKind = !hasKnownKind && FindIndexes(signal => !signal.HasExplicitKind).Count == 1;
        return [
            .. Signals.Select(
                (signal, i) =>
                    new SelectedSignal(
                        i,
                        signal.Channel.Kind != SignalKind.Other || (hasSingleUnknownKind && !signal.HasExplicitKind)
                            ? ApplyOptions(signal)
                            : ApplyRate(
                                signal.Channel with
                                {
                                    Unit = signal.HasExplicitKind
                                        ? signal.Channel.Unit
                                        : options.Unit ?? signal.Channel.Unit,
                                }))),
        ];
    }

    private bool HasKind(SignalKind kind) => Signals.Any(signal => signal.Channel.Kind == kind);

    private Channel ApplyRate(Channel stored)
    {
        var channel = stored with { RateHz = options.RateHz ?? stored.RateHz };
        if (double.IsNaN(channel.RateHz))
            throw new InputException(source.MissingRateMessage);
        RecordingLimits.CheckRate(channel.RateHz);
        return channel;
    }

    private List<int> FindIndexes(Func<StoredSignal, bool> predicate)
    {
        var indexes = new List<int>();
        for (int i = 0; i < Signals.Count; i++)
        {
            if (predicate(Signals[i]))
                indexes.Add(i);
        }

        return indexes;
    }

    private List<int> GetDefaultIndexes()
    {
        var selected = new List<int>();
        var heartKind = HasKind(SignalKind.Ecg) ? SignalKind.Ecg : SignalKind.Rr;
        foreach (var kind in options.Kind is { } onlyKind ? [onlyKind] : new[] { heartKind, SignalKind.Eeg })
        {
            // A channel whose name specifies its kind takes precedence over one whose kind is assumed.
            var explicitIndexes = FindIndexes(signal => signal.Channel.Kind == kind && signal.HasExplicitKind);
            var assumedIndexes = FindIndexes(signal => signal.Channel.Kind == kind && !signal.HasExplicitKind);
            var candidates = explicitIndexes.Count > 0 ? explicitIndexes : assumedIndexes;
            selected.AddRange(kind == SignalKind.Ecg ? candidates.Take(MaxEcgLeads) : ExcludeSlowEeg(candidates));
        }

        if (selected.Count > 0)
            return selected;

        var unknownKindIndexes = FindIndexes(signal => !signal.HasExplicitKind);
        if (unknownKindIndexes.Count == 1)
            return unknownKindIndexes;
        string kinds =
            options.Kind is { } requestedKind ? SignalNames.GetName(requestedKind).ToUpperInvariant() : "ECG or EEG";
        throw new InputException(
            $"no channel name identifies {kinds}; select one with --channel"
            + $"{(options.Kind is null ? " and --kind" : "")}. Available channels: {ChannelListText}.");
    }

    /// <summary>Removes the channels under <see cref="MinEegRateHz"/>, unless that would remove them all.</summary>
    private List<int> ExcludeSlowEeg(List<int> indexes) =>
        indexes.FindAll(index => Signals[index].Channel.RateHz >= MinEegRateHz) is [_, ..] supported
            ? supported
            : indexes;

    private List<int> ResolveChannel(string requestedName)
    {
        if (FindIndexes(signal => IsSameName(signal.Channel.Name, requestedName)) is [var nameMatchIndex, ..])
            return [nameMatchIndex];
        if (FileText.ParseInteger(requestedName) is { } index && index >= 0 && index < Signals.Count)
            return [(int)index];
        if (requestedName.Equals("all", StringComparison.OrdinalIgnoreCase))
            return GetAllIndexes();

        // "Fp1" matches "EEG Fp1" if the match is unique.
        string words = $" {string.Join(' ', ChannelNames.SplitWords(requestedName))} ";
        if (FileText.ParseInteger(requestedName) is null
            && FindIndexes(signal =>
                $" {string.Join(' ', ChannelNames.SplitWords(signal.Channel.Name))} ".Contains(
                    words,
                    StringComparison.Ordinal))
                is [var onlyIndex])
        {
            return [onlyIndex];
        }

        throw new InputException(
            $"channel {FileText.Quote(requestedName)} for --channel not found. Available channels: {ChannelListText}.");
    }

    private List<int> GetAllIndexes()
    {
        var indexes = FindIndexes(signal =>
            options.Kind is { } kind ? signal.Channel.Kind == kind : signal.Channel.Kind != SignalKind.Other);
        if (indexes.Count == 0 && options.Kind is not null)
            indexes = FindIndexes(signal => !signal.HasExplicitKind);
        return indexes.Count > 0 ? indexes : GetDefaultIndexes();
    }

    private static bool IsSameName(string name, string requestedName) =>
        name.Equals(requestedName.Trim(), StringComparison.OrdinalIgnoreCase);

    private Channel ApplyOptions(StoredSignal signal)
    {
        var stored = signal.Channel;
        var channel = ApplyRate(stored with { Kind = options.Kind ?? stored.Kind, Unit = options.Unit ?? stored.Unit });
        if (channel.Kind == SignalKind.Other && options.Kind is null)
        {
            if (signal.HasExplicitKind || FindIndexes(other => !other.HasExplicitKind).Count > 1)
            {
                throw new InputException(
                    $"channel '{channel.Name}' is not identified as ECG or EEG; specify its kind with --kind.");
            }
            warnings.Add(
                $"channel '{channel.Name}' has an unknown signal kind; assuming ECG. "
                + "Specify it with --kind ecg|eeg.");
            channel = channel with { Kind = SignalKind.Ecg };
        }

        if (options.Unit is null && ChannelNames.ParseUnit(signal.UnitText) is null)
        {
            // One warning for all such channels, so that they cannot fill the warning list.
            uncalibratedNames.Add(channel.Name);
            string subject = uncalibratedNames is [var first, _, ..]
                ? $"channels '{first}' and {uncalibratedNames.Count - 1} more have no known unit, and are"
                : $"channel '{channel.Name}' has no known unit, and is";
            warnings.AddCounted(
                "unit",
                uncalibratedNames.Count,
                $"{subject} read as uncalibrated counts; --unit mV|uV|V settles it.");
        }
        return channel;
    }
}
