namespace Biosignal.Recordings.Tests.Text;

/// <summary>Header fixtures in third-party export formats.</summary>
internal static class ExportFixtures
{
    public const string BiopacHeader =
        "rest.acq\nRecording on: 2024-03-01 12:00:00.250\n0.5 msec/sample\n2 channels\n"
        + "Clench "
        + "Force\n\nECG (.5 - 150 Hz)\nmV\n";

    public const string PolarHeader =
        "[Params]\nVersion=106\nDate=20240301\nStartTime=12:00:00.0\nInterval=238\n\n[IntTimes]\n00:00:30.0\t74\t70\n\n[HRData]\n";

    public const string WithingsCsv =
        "date,type,frequency,duration,wearposition,signal,doctor_name\n"
        + "\"2024-03-01 12:00:00\",ecg,300,30,1,\"[10,-200,30]\",\n"
        + "2024-03-02T12:00:00+01:00,ecg,500,20,1,\"[40,500,-60,7]\",Ada Example\n";

    public static string FormatLabChartHeader(string time, string unit) =>
        $"Interval=\t0.001 s\nExcelDateTime=\t4.53525e+04\t01/03/2024 "
        + $"{time}\nTimeFormat=\tStartOfBlock\nDateFormat=\t\n"
        + $"ChannelTitle=\tPulse\tECG\nRange=\t10.000 V\t2.000 {unit}\n";
}
