namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>The anatomical group of a lead.</summary>
internal enum LeadPosition
{
    Unknown,

    /// <summary>I, aVL, V5 and V6.</summary>
    Lateral,

    /// <summary>II and aVF.</summary>
    Inferior,

    /// <summary>V1, V2 and MCL1.</summary>
    RightPrecordial,
}

internal static class LeadNames
{
    /// <summary>Returns the group of a standard lead name, ignoring the tokens "ECG", "EKG" and "Lead".</summary>
    public static LeadPosition GetPosition(string name)
    {
        string[] tokens = name.ToUpperInvariant()
            .Split([' ', '_', '-', ':', '.'], StringSplitOptions.RemoveEmptyEntries);
        return Array.FindAll(tokens, token => token is not ("ECG" or "EKG" or "LEAD")) switch
        {
            ["I" or "MLI" or "AVL" or "V5" or "V6" or "CM5" or "MCL6"] => LeadPosition.Lateral,
            ["II" or "MLII" or "AVF"] => LeadPosition.Inferior,
            ["V1" or "V2" or "MCL1"] => LeadPosition.RightPrecordial,
            _ => LeadPosition.Unknown,
        };
    }
}
