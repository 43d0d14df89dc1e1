using Biosignal.Analysis.Alarms;
using Biosignal.Reports.Holter.Findings;

namespace Biosignal.Reports.Tests.Holter;

public sealed class DaysTests
{
    [Fact]
    public void SplitByDay_DaylightSavingTransition_SplitsAtLocalMidnight()
    {
        Assert.SkipUnless(TimeZoneInfo.TryFindSystemTimeZoneById("Europe/Oslo", out var oslo), "No time zone data.");
        var clock = new ReportClock(new DateTimeOffset(2026, 3, 28, 17, 0, 0, TimeSpan.Zero), 40 * 3600, oslo);
        Assert.Equal([6, 23, 11], clock.SplitByDay(fromHour: 0).Select(day => day.Seconds / 3600));
        Assert.Equal(
            ["29 Mar 01:00", "29 Mar 03:00"],
            clock.SplitByHour()[7..9].Select(hour => clock.FormatMinute(hour.From)));
        Assert.Contains("Europe/Oslo (UTC+01:00, then UTC+02:00)", clock.TimeBaseNote);
    }

    [Fact]
    public void Nights_MultiDayRecording_FindsEachNightAndExcludesFirstMorning()
    {
        var log = new SyntheticLog()
            .AddEpochs(3 * 2880, ("sleep", i => i % 2880 is >= 1800 and < 2760 ? "nrem" : "wake"))
            .Log;
        var clock = new ReportClock(new DateTimeOffset(2026, 3, 1, 8, 0, 0, TimeSpan.Zero), log.EndSeconds);
        Assert.Equal(
            [("1 Mar 23:00", 8), ("2 Mar 23:00", 8), ("3 Mar 23:00", 8.0)],
            new HolterFindings(log, new AlarmLimits(), clock).Nights.Select(night =>
                (clock.FormatMinute(night.Night.From), night.AsleepSeconds / 3600)));
    }
}
