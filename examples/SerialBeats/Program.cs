// Prints each beat of an ECG board, until Ctrl-C.
using System.Reactive.Linq;
using Biosignal.Analysis.Operators;
using Biosignal.Devices;
using Biosignal.Signals;

if (args is not [string port, string profile])
{
    Console.Error.WriteLine("Usage: SerialBeats PORT PROFILE, such as /dev/ttyUSB0 ad8232");
    return 2;
}

using var board = new SerialDevice(port, profile, new SerialDeviceOptions { Kind = SignalKind.Ecg });
board.Warnings.Subscribe(Console.Error.WriteLine);

// Disposal stops the board and completes the stream, which flushes the last beats.
Console.CancelKeyPress += (_, key) =>
{
    key.Cancel = true;
    board.Dispose();
};

await board.ClassifyBeats().ForEachAsync(beat => Console.WriteLine($"{beat.T,8:F3} s  {beat.Label}  {beat.RrMs,4:F0}"));
return 0;
