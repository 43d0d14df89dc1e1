namespace Biosignal.Training.Tests;

public sealed class ResultTableTests
{
    [Fact]
    public void Show_RoundedDoubles_PrintsTheColumnsMaximumDecimalCount()
    {
        var table = new ResultTable("scores", ["percent", "kappa", "hours"])
        {
            Rows = [[99.3, 0.918, 7.0], [100.0, 0.00001, double.NaN]],
        };

        Assert.Equal(["99.3", "0.91800", "7"], table.FormatRow(table.Rows[0]));
        Assert.Equal(["100.0", "0.00001", "-"], table.FormatRow(table.Rows[1]));
    }
}
