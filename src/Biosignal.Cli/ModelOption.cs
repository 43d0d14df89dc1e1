using System.CommandLine;
using Biosignal.Analysis.Classification;

namespace Biosignal.Cli;

/// <summary>The <c>--model</c> option of every command that runs the pipeline.</summary>
internal sealed class ModelOption : Option<string[]>
{
    public ModelOption()
        : base("--model")
    {
        Description = "A model file, or a shipped model's name, to use for its task. Repeat it for several tasks.";
        HelpName = "FILE";
    }

    /// <summary>
    /// Loads the shipped models, overridden per task by the specified ones. Throws if a model is invalid.
    /// </summary>
    public ModelSet Read(ParseResult parsed) => ModelSet.Load(parsed.GetValue(this) ?? []);
}
