using System.Text;
using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices.Link;

/// <summary>Starts and stops a board.</summary>
internal static class Handshake
{
    // Long enough to match an error response that spans two reads.
    private const int MinOverlapLength = 64;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan WriteTimeout = TimeSpan.FromSeconds(1);

    /// <summary>Sends every step, even after a missing response, because clone boards often omit responses.</summary>
    /// <returns>The first expected response that was not received, or null.</returns>
    /// <exception cref="InputException">
    /// The board sent a response listed in <paramref name="handshakeErrors"/>.
    /// </exception>
    public static string? StartBoard(
        ISerialLink link,
        IEnumerable<HandshakeStep> steps,
        IReadOnlyList<HandshakeError> handshakeErrors,
        Clock clock,
        CancellationToken cancellationToken)
    {
        string? missingResponse = null;
        foreach (var step in steps.TakeWhile(_ => !cancellationToken.IsCancellationRequested))
        {
            SendCommand(link, step.Send);
            if (!WaitForResponse(link, step, handshakeErrors, clock, cancellationToken))
                missingResponse ??= step.Expect;
        }

        return cancellationToken.IsCancellationRequested ? null : missingResponse;
    }

    public static void StopBoard(ISerialLink link, DeviceProfile profile) => SendCommand(link, profile.Stop ?? "");

    private static void SendCommand(ISerialLink link, string command)
    {
        using var timeout = new CancellationTokenSource(WriteTimeout);
        link.Write(Encoding.Latin1.GetBytes(command), timeout.Token);
    }

    /// <summary>
    /// Waits for the expected response of <paramref name="step"/>; returns true if it arrives. Received bytes are
    /// discarded, because a board that was left streaming sends stale samples.
    /// </summary>
    private static bool WaitForResponse(
        ISerialLink link,
        HandshakeStep step,
        IReadOnlyList<HandshakeError> handshakeErrors,
        Clock clock,
        CancellationToken cancellationToken)
    {
        Span<byte> buffer = stackalloc byte[4096];
        string received = "";
        int overlapLength = Math.Max(MinOverlapLength, step.Expect?.Length ?? 0);
        var deadline = clock.Now + TimeSpan.FromMilliseconds(step.WaitMs);
        while (clock.Now < deadline && !cancellationToken.IsCancellationRequested)
        {
            clock.Wait(PollInterval, cancellationToken);
            received =
                received[Math.Max(0, received.Length - overlapLength)..]
                + Encoding.Latin1.GetString(buffer[..link.Read(buffer)]);
            if (handshakeErrors.FirstOrDefault(error => received.Contains(error.Response, StringComparison.Ordinal))
                is { } matchedError)
            {
                throw new InputException(matchedError.Message);
            }

            if (step.Expect is not null && received.Contains(step.Expect, StringComparison.Ordinal))
                return true;
        }

        return false;
    }
}
