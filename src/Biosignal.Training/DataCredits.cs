namespace Biosignal.Training;

/// <summary>
/// Provides the attribution of a model's training data. A public database is recognised by its conventional directory
/// name.
/// </summary>
internal static class DataCredits
{
    public const string PhysioNetTerms =
        "Open Data Commons Attribution License v1.0, through PhysioNet (Goldberger et al. 2000)";

    private const string UnknownTerms = "not stated";

    private static readonly Dictionary<string, (string Credit, string Terms)> PublicDatabases = new(
        StringComparer.OrdinalIgnoreCase)
    {
        ["mitdb"] = ("MIT-BIH Arrhythmia Database (Moody and Mark 2001)", PhysioNetTerms),
        ["svdb"] = ("MIT-BIH Supraventricular Arrhythmia Database (Greenwald 1990)", PhysioNetTerms),
        ["nstdb"] = ("MIT-BIH Noise Stress Test Database (Moody, Muldrow and Mark 1984)", PhysioNetTerms),
        ["cudb"] = ("Creighton University Ventricular Tachyarrhythmia Database (Nolle et al. 1986)", PhysioNetTerms),
        ["alarms-2015"] = ("PhysioNet Challenge 2015 (Clifford et al. 2015)", PhysioNetTerms),
        ["afdb"] = ("MIT-BIH Atrial Fibrillation Database (Moody and Mark 1983)", PhysioNetTerms),
        ["ludb"] = ("Lobachevsky University Electrocardiography Database (Kalyakulina et al. 2020)", PhysioNetTerms),
        ["slpdb"] = ("MIT-BIH Polysomnographic Database (Ichimaru and Moody 1999)", PhysioNetTerms),
        ["apnea-ecg"] = ("Apnea-ECG Database (Penzel et al. 2000)", PhysioNetTerms),
        ["scalp-eeg"] = ("Scalp EEG of healthy people (Zyma et al. 2019; Schalk et al. 2004)", PhysioNetTerms),
        ["scalp-seizures"] = ("CHB-MIT (Shoeb 2009) and Siena (Detti et al. 2020)", $"{PhysioNetTerms}; CC BY 4.0"),
        ["awake-eeg"] = (
            "Sleep-EDF (Kemp et al. 2000) and NeuroTechX's EEG notebooks",
            $"{PhysioNetTerms}; BSD 3-clause"),
        ["rr-cohort"] = ("RR intervals from the nsr2db and chf2db databases", PhysioNetTerms),
        ["handheld"] = ("PhysioNet Challenge 2017 (Clifford et al. 2017; AliveCor)", PhysioNetTerms),
        ["resting"] = ("PTB-XL (Wagner et al. 2020) and Chapman-Shaoxing (Zheng et al. 2020)", "CC BY 4.0"),
        ["bonn"] = ("Bonn EEG data (Andrzejak et al. 2001)", "the Bonn data is offered for research and education"),
    };

    public static string GetCredit(string database) => PublicDatabases[database].Credit;

    /// <param name="recordingPaths">The paths of the labelled training recordings.</param>
    /// <param name="otherArguments">
    /// Other arguments, which may reference additional data, such as augmentation noise.
    /// </param>
    public static (string Data, string Terms) GetAttribution(
        IEnumerable<string> recordingPaths,
        IEnumerable<string> otherArguments)
    {
        var sources = recordingPaths
            .GroupBy(path => FindDatabase(path) ?? ($"Folder {new FileInfo(path).Directory!.Name}", UnknownTerms))
            .Select(source =>
                (
                    Credit: $"{source.Key.Credit}, {source.Count()} recording{(source.Count() == 1 ? "" : "s")}",
                    source.Key.Terms))
            .Concat(
                otherArguments
                    .SelectMany(argument => argument.Split(','))
                    .Where(Path.Exists)
                    .Select(FindDatabase)
                    .OfType<(string Credit, string Terms)>())
            .Distinct()
            .ToList();
        return (
            string.Join("; ", sources.Select(source => source.Credit)),
            string.Join("; ", sources.SelectMany(source => source.Terms.Split("; ")).Distinct()));
    }

    // Matches the last three path components: the file, its directory and the parent directory.
    private static (string Credit, string Terms)? FindDatabase(string path) =>
        Path.GetFullPath(path).Split(Path.DirectorySeparatorChar).TakeLast(3).LastOrDefault(PublicDatabases.ContainsKey)
            is { } name
            ? PublicDatabases[name]
            : null;
}
