namespace Biosignal.Devices.Protocols.Text;

/// <summary>The classification of a line for sample counting.</summary>
internal enum LineKind
{
    /// <summary>A status message, or an additional value of the same sample.</summary>
    NoSample,
    Sample,
    LeadOff,
    Malformed,
}

/// <summary>Maps the line schemas that a sketch prints per sample to one row of columns.</summary>
internal sealed class SketchLayout
{
    // Schemas below this frequency, relative to the most frequent one, are messages such as a per-beat heart rate.
    private const double MinRelativeFrequency = 0.6;

    private readonly Dictionary<string, int> firstColumnBySchema = [];
    private readonly List<(string Schema, string Label)> columns = [];

    public SketchLayout(IEnumerable<SketchLine> lines)
    {
        var counts = lines.Where(line => line is { IsLeadOff: false, Values.Length: > 0 }).CountBy(line => line.Schema);
        var countsBySchema = counts.ToDictionary();
        double minCount = MinRelativeFrequency * countsBySchema.Values.DefaultIfEmpty().Max();

        // In alphabetical order, since the order of arrival depends on when the port was opened.
        foreach (string schema in countsBySchema.Keys
            .Where(schema => countsBySchema[schema] >= minCount)
            .Order(StringComparer.Ordinal))
        {
            string[] labels = schema.Split(',');
            if (columns.Count + labels.Length > TextProtocol.MaxColumns)
                break;
            firstColumnBySchema[schema] = columns.Count;
            columns.AddRange(labels.Select(label => (schema, label)));
        }
    }

    public int ColumnCount => columns.Count;

    public bool HasOneLinePerSample => firstColumnBySchema.Count == 1;

    public string GetLabel(int column) => columns[column].Label;

    /// <summary>Returns the value of <paramref name="column"/> in <paramref name="line"/>, or null if absent.</summary>
    public double? GetValue(SketchLine line, int column) =>
        !line.IsLeadOff && ContainsColumn(line, column) ? line.Values[column - firstColumnBySchema[line.Schema]] : null;

    /// <summary>
    /// Classifies <paramref name="line"/>. Each line that contains <paramref name="signalColumn"/> is one sample.
    /// </summary>
    public LineKind ClassifyLine(SketchLine line, int signalColumn)
    {
        if (ContainsColumn(line, signalColumn))
            return line.IsLeadOff ? LineKind.LeadOff : LineKind.Sample;
        if (line.IsLeadOff)
            return line.Schema.Length > 0 && MatchesLayout(line) ? LineKind.NoSample : LineKind.LeadOff;
        return MatchesLayout(line) || line.HasText ? LineKind.NoSample : LineKind.Malformed;
    }

    public void CopyValues(SketchLine line, double[] row)
    {
        if (MatchesLayout(line))
            line.Values.CopyTo(row, firstColumnBySchema[line.Schema]);
    }

    private bool MatchesLayout(SketchLine line) =>
        line.Values.Length > 0 && firstColumnBySchema.ContainsKey(line.Schema);

    private bool ContainsColumn(SketchLine line, int column) =>
        column < columns.Count && line.Values.Length > 0 && line.Schema == columns[column].Schema;
}
