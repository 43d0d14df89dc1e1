using System.IO.Ports;
using System.Reflection;
using System.Runtime.InteropServices;
using Biosignal.Devices.Profiles;
using Biosignal.Signals;
using Microsoft.Win32.SafeHandles;

namespace Biosignal.Devices.Link;

internal sealed class SerialPortLink : ISerialLink
{
    // Only buffered bytes are read, so the timeout applies only to a failing port.
    private const int ReadTimeoutMs = 500;

    private readonly SerialPort port;
    private readonly Stream input;

    private SerialPortLink(SerialPort port)
    {
        this.port = port;
        input = OpenDescriptor(port) ?? port.BaseStream;
    }

    /// <summary>Whether reads bypass the polling thread of System.IO.Ports.</summary>
    public bool ReadsDirectly => input is FileStream;

    private string DisconnectedMessage => $"serial port '{port.PortName}' is disconnected.";

    public static string[] GetPortNames() => [.. SerialPort.GetPortNames().Order(StringComparer.Ordinal)];

    /// <exception cref="InputException">The port cannot be opened; the message includes the remedy.</exception>
    public static SerialPortLink Open(string portName, DeviceProfile profile)
    {
        SerialPort? port = null;
        try
        {
            port = new SerialPort(portName, profile.Baud) { ReadTimeout = ReadTimeoutMs };
            if (!profile.Dtr || !TryOpenWithDtrAndRts(port))
                port.Open();
            return new SerialPortLink(port);
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or ArgumentException or InvalidOperationException)
        {
            port?.Dispose();
            throw new InputException(FormatOpenError(portName, e), e);
        }
    }

    public static string FormatOpenError(string portName, Exception exception)
    {
        string[] availablePorts = GetPortNames();
        bool exists = OperatingSystem.IsWindows()
            ? availablePorts.Contains(portName, StringComparer.OrdinalIgnoreCase)
            : Path.Exists(portName);
        if (!exists)
        {
            string availablePortsText = availablePorts.Length == 0
                ? "no serial ports are present"
                : $"the ports present are {string.Join(", ", availablePorts)}";
            return $"serial port '{portName}' does not exist; {availablePortsText}.";
        }

        // On Unix every failure to open is reported as "access denied", with errno in the inner exception.
        const int PermissionDenied = 13, Busy = 16;
        var cause = exception.InnerException ?? exception;
        return cause.HResult switch
        {
            PermissionDenied =>
                $"serial port '{portName}': permission denied. Join the 'dialout' group (sudo usermod -aG dialout "
                + "$USER), "
                    + "then log in again.",
            Busy => $"serial port '{portName}' is in use by another process.",
            _ => $"'{portName}' cannot be opened as a serial port: {cause.Message}",
        };
    }

    public int Read(Span<byte> buffer)
    {
        try
        {
            int availableByteCount = port.BytesToRead;
            if (availableByteCount < 0)
                throw new IOException(DisconnectedMessage);
            return availableByteCount == 0 ? 0 : input.Read(buffer[..Math.Min(availableByteCount, buffer.Length)]);
        }
        catch (Exception e) when (IsPortFailure(e))
        {
            throw new IOException(DisconnectedMessage, e);
        }
    }

    public void Write(ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken)
    {
        try
        {
            if (!bytes.IsEmpty)
                port.BaseStream.WriteAsync(bytes, cancellationToken).AsTask().Wait(cancellationToken);
        }
        catch (Exception) when (cancellationToken.IsCancellationRequested)
        {
            // The write was cancelled, so the unsent bytes are discarded.
        }
        catch (Exception e) when (e is AggregateException || IsPortFailure(e))
        {
            throw new IOException(DisconnectedMessage, e);
        }
    }

    public void Dispose()
    {
        try
        {
            if (ReadsDirectly)
                input.Dispose();
            port.Dispose();
        }
        catch (Exception e) when (e is IOException || IsPortFailure(e))
        {
            // Closing drains the output buffer, which fails after a disconnect; the handle is still released.
        }
    }

    /// <summary>
    /// Opens the port with DTR and RTS asserted, because a native USB board transmits only while one of them is. Both
    /// are set before opening, which would otherwise deassert them in sequence and reset an ESP32.
    /// </summary>
    private static bool TryOpenWithDtrAndRts(SerialPort port)
    {
        port.DtrEnable = true;
        port.RtsEnable = true;
        try
        {
            port.Open();
            return true;
        }
        catch (IOException)
        {
            // A virtual port has no modem control lines and does not require them.
            port.DtrEnable = false;
            port.RtsEnable = false;
            return false;
        }
    }

    private static bool IsPortFailure(Exception e) =>
        e is InvalidOperationException or UnauthorizedAccessException or TimeoutException;

    /// <summary>
    /// Returns a stream on the port's file descriptor, or null on Windows or if the descriptor is not found. On Unix
    /// each read through System.IO.Ports makes a thread poll every millisecond, which costs more than the signal
    /// analysis. The descriptor is a private field; if a release moves it, reads fall back to the base stream.
    /// </summary>
    private static FileStream? OpenDescriptor(SerialPort port)
    {
        var field = port.BaseStream.GetType().GetField("_handle", BindingFlags.Instance | BindingFlags.NonPublic);
        return !OperatingSystem.IsWindows() && field?.GetValue(port.BaseStream) is SafeHandle handle
            ? new FileStream(
                new SafeFileHandle(handle.DangerousGetHandle(), ownsHandle: false),
                FileAccess.Read,
                bufferSize: 0)
            : null;
    }
}
