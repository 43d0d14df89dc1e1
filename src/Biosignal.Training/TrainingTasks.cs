using Biosignal.Analysis.Classification;

namespace Biosignal.Training;

/// <summary>The tasks that <c>train</c> and <c>evaluate</c> support.</summary>
internal static class TrainingTasks
{
    /// <summary>Creates the <see cref="TrainingTask"/> of each of <see cref="ModelTasks.All"/>.</summary>
    public static IReadOnlyList<TrainingTask> CreateAll()
    {
        var tasksByName = typeof(TrainingTask).Assembly.GetTypes()
            .Where(type => !type.IsAbstract && type.IsSubclassOf(typeof(TrainingTask)))
            .Select(Activator.CreateInstance)
            .Cast<TrainingTask>()
            .ToDictionary(task => task.Name);
        return [.. ModelTasks.All.Select(task => tasksByName[task.Name])];
    }
}
