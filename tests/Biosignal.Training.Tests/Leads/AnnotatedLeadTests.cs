using Biosignal.Signals;
using Biosignal.Training.Leads;

namespace Biosignal.Training.Tests.Leads;

public class AnnotatedLeadTests
{
    private static readonly AnnotatedLead Lead = new(
        new Channel("II", SignalKind.Ecg, 250, SignalUnit.Millivolts),
        new float[2500],
        ReferenceBeats.CreateUnclassified([1, 3, 5, 9]))
    {
        UnscoredRanges = [(6, 8)],
    };

    [Fact]
    public void Slice_TimeRange_KeepsAnnotationsAligned()
    {
        var excerpt = Lead.Slice(fromSeconds: 2, seconds: 5);

        Assert.Equal(5, excerpt.Seconds);
        Assert.Equal([1, 3], excerpt.Beats.Seconds);
        Assert.Equal([(4, 6)], excerpt.UnscoredRanges);
    }

    [Fact]
    public void Stretch_FactorOfTwo_ScalesAnnotationTimes()
    {
        var stretched = Lead.Stretch(2);

        Assert.Equal(20, stretched.Seconds);
        Assert.Equal([2, 6, 10, 18], stretched.Beats.Seconds);
        Assert.Equal([(12, 16)], stretched.UnscoredRanges);
    }
}
