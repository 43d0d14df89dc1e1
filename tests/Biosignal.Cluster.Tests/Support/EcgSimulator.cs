using System.Collections.Concurrent;
using System.Diagnostics;
using Biosignal.Mqtt;
using Biosignal.Signals;

namespace Biosignal.Cluster.Tests.Support;

internal enum SimulatedSignal
{
    SinusRhythm,
    Asystole,
    Disconnected,
}

/// <summary>
/// Simulated ECG devices that publish in real time, as cluster failure detection requires, and reconnect after a broker
/// restart.
/// </summary>
internal sealed class EcgSimulator : IDisposable
{
    private const int BlockSamples = 50;

    private static readonly SyntheticEcg Ecg = new() { Seconds = 60 };
    private static readonly float[] SinusSamples = Ecg.GenerateSamples();
    private static readonly float[] AsystoleSamples = (Ecg with { HeartRate = _ => 0 }).GenerateSamples();

    private readonly ConcurrentDictionary<string, (SimulatedSignal State, long FirstBlock)> beds = new();
    private readonly CancellationTokenSource cancellation = new();
    private readonly Stopwatch clock = Stopwatch.StartNew();

    public EcgSimulator(string broker)
    {
        var address = new BrokerAddress(broker);
        var options = address.CreateClientOptions("hearts").Build();
        _ = Task.Run(() =>
            BrokerClient.RunWithReconnectAsync(
                address,
                options,
                _ => Task.CompletedTask,
                PublishSamplesAsync,
                _ => { },
                cancellation.Token));
    }

    private long CurrentBlockIndex => (long)(clock.Elapsed.TotalSeconds * Ecg.RateHz / BlockSamples);

    public void SetSignal(SimulatedSignal state, params IEnumerable<string> ids)
    {
        foreach (string id in ids)
            beds[id] = (state, beds.TryGetValue(id, out var bed) ? bed.FirstBlock : CurrentBlockIndex + 2);
    }

    public void Dispose()
    {
        cancellation.Cancel();
        cancellation.Dispose();
    }

    private async Task PublishSamplesAsync(BrokerConnection connection, CancellationToken connectionLostToken)
    {
        for (long block = CurrentBlockIndex; ; block++)
        {
            while (block > CurrentBlockIndex)
                await Task.Delay(10, connectionLostToken);
            foreach (var (id, (state, firstBlock)) in beds)
            {
                if (state == SimulatedSignal.Disconnected || block < firstBlock)
                    continue;
                long index = (block - firstBlock) * BlockSamples;
                float[] signal = state == SimulatedSignal.SinusRhythm ? SinusSamples : AsystoleSamples;
                var samples = signal.AsMemory((int)(index % SinusSamples.Length), BlockSamples);
                byte[] payload = JsonSamples.Write(new SampleBlock(Ecg.Channel, index, samples));
                await connection.Client.PublishAsync(
                    Messages.CreateAtMostOnce(Topics.Samples(id, "ECG"), payload),
                    connectionLostToken);
            }
        }
    }
}
