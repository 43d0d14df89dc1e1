namespace Biosignal.Analysis.Events;

/// <summary>The values of <see cref="EpochEvent.Withheld"/>. A later release may add more.</summary>
public static class WithheldReasons
{
    /// <summary>The signal quality was too low, or the epoch contained too few normal beats.</summary>
    public const string PoorSignal = "poor-signal";

    /// <summary>
    /// Less than two minutes of sinus rhythm were available, or the stream ended within the epoch.
    /// </summary>
    public const string TooShort = "too-short";

    /// <summary>The rhythm was atrial fibrillation.</summary>
    public const string AtrialFibrillation = "af";

    /// <summary>The rhythm was paced.</summary>
    public const string Paced = "paced";

    /// <summary>Over 30 % of the beats were ectopic.</summary>
    public const string Ectopy = "ectopy";
}
