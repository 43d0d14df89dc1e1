using Biosignal.Devices.Decoding;
using Biosignal.Devices.Link;
using Biosignal.Devices.Profiles;
using Biosignal.Devices.Protocols.Text;
using Biosignal.Signals;

namespace Biosignal.Devices;

/// <summary>The result of probing a serial port.</summary>
/// <param name="Notes">Descriptions of the port's output; the caller prefixes each with the port name.</param>
/// <param name="Options">The command-line options that read the port; several if the output is ambiguous.</param>
internal sealed record ProbeResult(IReadOnlyList<string> Notes, IReadOnlyList<string> Options);

/// <summary>Detects the profile of a port by reading at each common baud rate. Never writes to the port.</summary>
internal sealed class PortProbe(string portName, Func<DeviceProfile, ISerialLink> openLink, Clock clock)
{
    // Long enough for a few hundred frames, and for a packet that is sent once per second.
    private const double FrameCaptureSeconds = 1.5;

    // After a reset, an Arduino may print a banner immediately and start sampling only after setup().
    private const double MaxTextSeconds = 10;
    private const int MinSamples = 50;
    private const double MaxLostFraction = 0.1;
    private const int MaxReceivedBytes = 1024 * 1024;

    private static readonly int[] BaudRates =
        [115_200, 57_600, 9600, 38_400, 19_200, 230_400, 250_000, 500_000, 921_600];
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    private readonly DeviceProfile[] profiles = [.. DeviceProfiles.ShippedNames.Select(n => DeviceProfiles.Resolve(n))];
    private readonly DeviceProfile textProfile = DeviceProfiles.Resolve("text");

    /// <exception cref="InputException">The port cannot be opened, or its output cannot be decoded.</exception>
    public ProbeResult Run()
    {
        bool hasReceivedBytes = false;
        foreach (int baud in BaudRates)
        {
            List<byte> receivedBytes = [];
            if (ProbeBaudRate(baud, receivedBytes) is { } result)
                return result;

            // A transmitting board produces bytes at any baud rate, even if they are corrupt.
            hasReceivedBytes |= receivedBytes.Count > 0;
            if (!hasReceivedBytes)
            {
                throw new InputException(
                    $"no data received on '{portName}'. A Cyton or BITalino sends no data until it is started, nor "
                    + "does "
                    + "a HealthyPi while it boots: try --device cyton, bitalino or healthypi.");
            }
        }

        throw new InputException(
            $"the data on '{portName}' matches no profile at {string.Join(", ", BaudRates.Order())} baud; "
            + "see docs/devices.md to write a profile.");
    }

    private static bool CanDecode(DeviceProfile profile, byte[] bytes)
    {
        var counter = new CountingSink();
        ProtocolCatalog.CreateProtocol(profile).CreateDecoder(profile, counter).DecodeBytes(bytes);
        return counter.SampleCount >= MinSamples && counter.LostSampleCount <= MaxLostFraction * counter.SampleCount;
    }

    private ProbeResult? ProbeBaudRate(int baud, List<byte> receivedBytes)
    {
        using var link = openLink(textProfile with { Baud = baud });
        var detector = new SketchFormatDetector(textProfile with { Baud = baud });
        byte[] buffer = new byte[4096];
        double endSeconds = clock.Now.TotalSeconds + textProfile.BootSeconds;
        double? framesDueSeconds = null;
        while (clock.Now.TotalSeconds < endSeconds)
        {
            double seconds = clock.Now.TotalSeconds;
            while (receivedBytes.Count < MaxReceivedBytes && link.Read(buffer) is > 0 and int count)
            {
                if (receivedBytes.Count == 0)
                {
                    framesDueSeconds = seconds + FrameCaptureSeconds;
                    endSeconds = seconds + MaxTextSeconds;
                }

                receivedBytes.AddRange(buffer.AsSpan(0, count));
                detector.AddBytes(buffer.AsSpan(0, count), seconds);
            }

            if (seconds >= framesDueSeconds && receivedBytes.Count >= MinSamples)
            {
                framesDueSeconds = null;
                if (MatchFixedProfiles(baud, [.. receivedBytes]) is { } result)
                    return result;
                if (detector.LastReceivedSeconds is null && !receivedBytes.TrueForAll(IsText))
                    return null;
            }

            if (detector.TryDetectFormat(seconds) is { } format)
                return MatchFixedProfiles(baud, [.. receivedBytes]) ?? CreateTextResult(format);
            if (detector.IsLeadOff)
                return new ProbeResult(["prints lines that report lead-off."], [FormatTextOptions(baud)]);
            clock.Wait(PollInterval, CancellationToken.None);
        }

        return detector.ErrorMessage is { } errorMessage
            ? throw new InputException($"'{portName}' {errorMessage}")
            : MatchFixedProfiles(baud, [.. receivedBytes]);
    }

    private static bool IsText(byte value) => value is (>= 0x20 and < 0x7F) or (byte)'\r' or (byte)'\n' or (byte)'\t';

    private ProbeResult? MatchFixedProfiles(int baud, byte[] bytes)
    {
        var matchingProfiles = Array.FindAll(
            profiles,
            candidate => !candidate.Adapt && candidate.Baud == baud && CanDecode(candidate, bytes));
        return matchingProfiles.Length == 0
            ? null
            : new ProbeResult(
                [.. matchingProfiles.Select(candidate => $"fits {candidate.Name}: {candidate.Description}.")],
                [.. matchingProfiles.Select(candidate => $"--device {candidate.Name}")]);
    }

    private ProbeResult CreateTextResult(SketchFormat format) =>
        new(
            [
                $"prints lines of text at {format.Profile.Baud} baud, {format.Profile.RateHz:0.#} samples per second.",
                .. format.Notes,
            ],
            [FormatTextOptions(format.Profile.Baud)]);

    private string FormatTextOptions(int baud) =>
        baud == textProfile.Baud ? "--device text" : $"--device text --baud {baud}";

    private sealed class CountingSink : ISampleSink
    {
        public int SampleCount { get; private set; }

        public long LostSampleCount { get; private set; }

        public void AddSample(ReadOnlySpan<double> counts, bool leadOff) => SampleCount++;

        public void SkipLostSamples(int sampleCount) => LostSampleCount += sampleCount;
    }
}
