namespace Biosignal.Signals.Tests;

public class SignalKindInfoTests
{
    [Fact]
    public void All_EveryEnumValue_IsListedOnce() =>
        Assert.Equal(Enum.GetValues<SignalKind>(), SignalKindInfo.All.Select(info => info.Kind).Order());

    [Theory]
    [InlineData("other", 0, SignalKind.Other)]
    [InlineData("ECG", 1, SignalKind.Ecg)]
    [InlineData(" ekg ", 1, SignalKind.Ecg)]
    [InlineData("eeg", 2, SignalKind.Eeg)]
    [InlineData("rr", 3, SignalKind.Rr)]
    [InlineData("emg", 4, null)]
    [InlineData(null, 255, null)]
    public void Find_NameOrWireCode_ReturnsDocumentedKind(string? name, byte wireCode, SignalKind? expected)
    {
        Assert.Equal(expected, SignalKindInfo.FindByName(name)?.Kind);
        Assert.Equal(expected, SignalKindInfo.FindByWireCode(wireCode)?.Kind);
    }
}
