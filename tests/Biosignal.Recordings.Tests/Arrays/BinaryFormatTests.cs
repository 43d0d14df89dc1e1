using System.Text;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Arrays;

public sealed class BinaryFormatTests : IDisposable
{
    private const int NotInstalledExitCode = 3;

    private const string ScipyWriterScript = """
        import os, sys
        try:
            import numpy as np, scipy.io
        except ImportError:
            sys.exit(3)
        os.chdir(sys.argv[1])
        i = np.arange(5000)
        x = (i * 37 % 101) - 50
        np.save("a.npy", np.c_[i / 250, x])
        np.save("b.npy", np.asfortranarray(np.c_[i / 250, x]).astype(">f8"))
        np.savez_compressed("c.npz", ecg=x.astype("i2"), fs=250)
        scipy.io.savemat("d.mat", {"note": "x", "t": i / 250, "ecg": x.astype("f4"), "cells": np.array([1, "a"], object)})
        scipy.io.savemat("e.mat", {"s": {"long": np.zeros(9000), "ecg": x.astype("i1"), "Fs": 250}}, do_compression=True)
        scipy.io.savemat("f.mat", {"data": np.c_[x * 2, x], "isi": 4, "isi_units": "ms", "labels": ["RESP", "ECG "],
                                   "units": ["V ", "mV"]}, do_compression=True)
        """;

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Open_IshneFile_ReturnsLeadsInMillivolts()
    {
        string path =
            directory.WriteFile("a.ecg", BinaryFileBuilder.BuildIshne([6, 0], [200, 1, short.MinValue, 2, -100, 3]));
        using var recording = Recording.Open(path);
        Assert.Equal(
            [
                new("II", SignalKind.Ecg, 200, SignalUnit.Millivolts),
                new("ECG2", SignalKind.Ecg, 200, SignalUnit.Millivolts),
            ],
            recording.Selected);
        RecordingTestHelpers.AssertClose([1, float.NaN, -0.5f], recording.ReadSamples(), 1e-6);
        RecordingTestHelpers.AssertClose([0.005f, 0.01f, 0.015f], recording.ReadSamples(1), 1e-6);
        RecordingTestHelpers.AssertClose(
            [-0.5f],
            RecordingTestHelpers.ReadSamples(path, new() { Start = "0.01" }),
            1e-6);
        Assert.Equal(new DateTimeOffset(2024, 3, 1, 12, 0, 0, TimeSpan.Zero), recording.Start);
    }

    [Theory]
    [InlineData("(3, 2)", false, new float[] { -2, 4, 6 })]
    [InlineData("(2, 3)", true, new float[] { -2, 4, 6 })]
    [InlineData("(2, 3)", false, new float[] { 4, 5, 6 })]
    [InlineData("(1, 3, 2)", true, new float[] { 4, 5, 6 })]
    public void Open_NpyMatrix_UsesLongerDimensionAsTime(
        string shape,
        bool isFortranOrder,
        float[] expectedSecondChannel)
    {
        string path = directory.WriteFile(
            "a.npy",
            BinaryFileBuilder.BuildNpy(
                "<i2",
                shape,
                isFortranOrder,
                RecordingTestHelpers.EncodeInt16(7, -2, 3, 4, 5, 6)));
        Assert.Equal(
            expectedSecondChannel,
            RecordingTestHelpers.ReadSamples(path, new() { Channels = ["1"], Kind = SignalKind.Ecg, RateHz = 250 }));
        Assert.Contains("--channel", RecordingTestHelpers.GetReadError(path, new() { RateHz = 250 }));
    }

    [Fact]
    public async Task Open_FilesWrittenByNumPyAndSciPy_ReturnsRateAndSamples()
    {
        using var python = new ChildProcess(Edf.MneChannel.PythonPath, ["-c", ScipyWriterScript, directory.Path]);
        Assert.SkipWhen(await python.WaitForExitAsync() == NotInstalledExitCode, "SciPy is not installed.");
        Assert.True(python.ExitCode == 0, string.Join('\n', python.Errors));
        Assert.All(["a.npy", "b.npy", "c.npz", "d.mat", "e.mat", "f.mat"], name =>
        {
            using var recording = Recording.Open(directory[name]);
            Assert.Equal(250, Assert.Single(recording.Selected).RateHz);
            Assert.Equal(Enumerable.Range(0, 5000).Select(i => (i * 37 % 101) - 50f), recording.ReadSamples());
        });
    }

    [Fact]
    public void ReadBlocks_TruncatedMatFile_ReturnsAvailableSamplesAndWarns()
    {
        byte[] completeFile = BinaryFileBuilder.BuildMat(false, ("fs", [250]), ("ecg", [1, 5, 2, 4]));
        using var recording = Recording.Open(directory.WriteFile("a.mat", completeFile[..^9]));
        Assert.Equal([1, 5], recording.ReadSamples());
        Assert.Contains("truncated array: expected 4 samples, found 2.", recording.Warnings);
    }

    [Fact]
    public void Open_MatIntervalVector_ReturnsBeatTimes()
    {
        using var recording =
            Recording.Open(directory.WriteFile("a.mat", BinaryFileBuilder.BuildMat(true, ("rr", [0.75, 1]))));
        Assert.Equal([0, 0.75, 1.75], Beats.BeatTimesTests.ReadBeatTimes(recording));
    }

    [Theory]
    [InlineData("a.mat", 0, "MATLAB 7.3 MAT-file", "MATLAB 7.3", "-v7")]
    [InlineData("a.bin", 128, "DICM", "DICOM", "pydicom")]
    [InlineData("a.scp", 16, "SCPECG", "SCP-ECG", "save2gdf")]
    [InlineData("a.fit", 8, ".FIT", "FIT", "intervals")]
    [InlineData("a.acq", 3, "x", "AcqKnowledge", "text")]
    [InlineData("a.adicht", 3, "x", "LabChart", "export")]
    public void Open_UnsupportedFormat_ThrowsWithFormatNameAndAdvice(
        string name,
        int offset,
        string signature,
        string expectedFormat,
        string expectedAdvice)
    {
        string errorMessage = RecordingTestHelpers.GetReadError(
            directory.WriteFile(name, [.. new byte[offset], .. Encoding.ASCII.GetBytes(signature), .. new byte[200]]));
        Assert.Contains(expectedFormat, errorMessage);
        Assert.Contains(expectedAdvice, errorMessage);
    }

    [Fact]
    public void Open_NpzAboveEntryLimit_ThrowsInputException()
    {
        byte[] archive =
            BinaryFileBuilder.BuildNpz([.. Enumerable.Range(0, 4097).Select(i => ($"x{i}", new double[] { 1, 2 }))]);
        Assert.EndsWith(
            "has 4097 entries; the limit is 4096.",
            RecordingTestHelpers.GetReadError(directory.WriteFile("a.npz", archive)));
    }

    [Fact]
    public void ReadBlocks_NpzCrcMismatch_ThrowsOneLineInputException()
    {
        const int CentralDirectoryCrcOffset = 16;
        byte[] archive = BinaryFileBuilder.BuildNpz(("ecg", [.. Enumerable.Range(0, 5000).Select(i => Math.Sin(i))]));
        archive[archive.AsSpan().LastIndexOf("PK\u0001\u0002"u8) + CentralDirectoryCrcOffset] ^= 1;
        string path = directory.WriteFile("a.npz", archive);

        var error = Assert.Throws<InputException>(() => RecordingTestHelpers.ReadSamples(path, new() { RateHz = 250 }));

        Assert.StartsWith($"{path}: corrupt compressed data after decompressed offset ", error.Message);
    }
}
