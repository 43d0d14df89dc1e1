namespace Biosignal.Signals;

/// <summary>Thrown for an invalid file, option, setting or model. The one-line message names the cause.</summary>
/// <param name="message">The cause and its remedy.</param>
/// <param name="innerException">The underlying exception, if any.</param>
public sealed class InputException(string message, Exception? innerException = null)
    : Exception(message, innerException);
