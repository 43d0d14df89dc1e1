using Biosignal.Signals;

namespace Biosignal.Analysis.Alarms;

/// <summary>The alarm limits of one bed. Rates are in beats per minute.</summary>
public sealed record AlarmLimits
{
    /// <summary>The time without a beat, in seconds, that raises asystole.</summary>
    public double AsystoleSeconds { get; init; } = 4;

    /// <summary>The time without a beat, in seconds, that raises a pause.</summary>
    public double PauseSeconds { get; init; } = 2.5;

    /// <summary>A rate below this limit for 5 beats raises extreme bradycardia.</summary>
    public double ExtremeBradycardiaBpm { get; init; } = 40;

    /// <summary>A sustained rate below this limit raises bradycardia.</summary>
    public double BradycardiaBpm { get; init; } = 50;

    /// <summary>A sustained rate above this limit raises tachycardia.</summary>
    public double TachycardiaBpm { get; init; } = 120;

    /// <summary>A rate above this limit for 17 beats raises extreme tachycardia.</summary>
    public double ExtremeTachycardiaBpm { get; init; } = 140;

    /// <summary>A rate above this limit for 5 ventricular beats raises ventricular tachycardia.</summary>
    public double VentricularTachycardiaBpm { get; init; } = 100;

    /// <summary>A count of ventricular beats per minute above this limit raises the frequent-PVC alarm.</summary>
    public int PvcsPerMinute { get; init; } = 10;

    /// <summary>
    /// Returns an error message, naming the property, for each invalid limit; empty if all are valid.
    /// </summary>
    internal IEnumerable<string> GetValidationErrors()
    {
        if (AsystoleSeconds is not (>= 2 and <= 10))
            yield return $"{nameof(AsystoleSeconds)} is {AsystoleSeconds}; it must be from 2 to 10.";
        if (!(PauseSeconds >= 1.5 && PauseSeconds <= AsystoleSeconds))
        {
            yield return $"{nameof(PauseSeconds)} is {PauseSeconds}; it must be from 1.5 to "
                + $"{nameof(AsystoleSeconds)} ({AsystoleSeconds}).";
        }
        if (!(ExtremeBradycardiaBpm >= 15 && ExtremeBradycardiaBpm <= BradycardiaBpm))
        {
            yield return $"{nameof(ExtremeBradycardiaBpm)} is {ExtremeBradycardiaBpm}; it must be from 15 to "
                + $"{nameof(BradycardiaBpm)} ({BradycardiaBpm}).";
        }
        if (!(BradycardiaBpm < TachycardiaBpm))
        {
            yield return $"{nameof(BradycardiaBpm)} is {BradycardiaBpm}; it must be under "
                + $"{nameof(TachycardiaBpm)} ({TachycardiaBpm}).";
        }
        if (!(ExtremeTachycardiaBpm >= TachycardiaBpm && ExtremeTachycardiaBpm <= 300))
        {
            yield return $"{nameof(ExtremeTachycardiaBpm)} is {ExtremeTachycardiaBpm}; it must be from "
                + $"{nameof(TachycardiaBpm)} ({TachycardiaBpm}) to 300.";
        }
        if (VentricularTachycardiaBpm is not (>= 60 and <= 300))
        {
            yield return $"{nameof(VentricularTachycardiaBpm)} is {VentricularTachycardiaBpm}; it must be from 60 to "
                + "300.";
        }

        if (PvcsPerMinute is < 1 or > 100)
            yield return $"{nameof(PvcsPerMinute)} is {PvcsPerMinute}; it must be from 1 to 100.";
    }

    /// <exception cref="InputException">A limit is invalid.</exception>
    internal AlarmLimits ThrowIfInvalid() =>
        GetValidationErrors().FirstOrDefault() is { } errorMessage ? throw new InputException(errorMessage) : this;
}
