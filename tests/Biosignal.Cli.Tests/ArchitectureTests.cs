using System.Text.RegularExpressions;
using Mono.Cecil;

namespace Biosignal.Cli.Tests;

/// <summary>Checks the compiled assemblies against the rules in docs/architecture.md.</summary>
public partial class ArchitectureTests
{
    // A project may reference only those before it in this list.
    private static readonly string[] Layers =
    [
        "Signals", "Learning", "Analysis", "Recordings", "Devices", "Mqtt", "Reports", "Training", "Monitor", "Cluster",
        "Cli",
    ];

    private static readonly ModuleDefinition[] Modules =
    [
        .. Directory.GetDirectories(Repository.GetPath("src"))
            .Select(Path.GetFileName)
            .Select(name => name == "Biosignal.Cli" ? "biosignal" : name)
            .Select(name => ModuleDefinition.ReadModule(Path.Combine(AppContext.BaseDirectory, name + ".dll"))),
    ];

    private static readonly (string From, TypeReference To)[] TypeUsages =
    [
        .. from module in Modules
           from type in module.GetTypes()
           where GetNamespace(type).StartsWith("Biosignal.", StringComparison.Ordinal)
           from used in GetUsedTypes(type).SelectMany(FlattenType)
           select (GetNamespace(type), used),
    ];

    private static readonly ILookup<string, string> NamespaceDependencies = TypeUsages
        .Select(use => (use.From, To: GetNamespace(use.To)))
        .Where(use => use.From != use.To && use.To.StartsWith("Biosignal.", StringComparison.Ordinal))
        .Distinct()
        .ToLookup(use => use.From, use => use.To);

    [Fact]
    public void NamespaceDependencies_AllAssemblies_HaveNoCycles()
    {
        Assert.Contains("Biosignal.Analysis.Branches", NamespaceDependencies["Biosignal.Analysis"]);
        Assert.Empty(NamespaceDependencies.Select(from => FindCycle([from.Key], [])).OfType<string>());
    }

    [Fact]
    public void ProjectDependencies_AllAssemblies_ReferenceOnlyLowerLayers()
    {
        static int GetLayerIndex(string name) => Array.IndexOf(Layers, name.Split('.')[1]);
        Assert.All(
            NamespaceDependencies,
            from => Assert.All(from, to => Assert.InRange(GetLayerIndex(to), 0, GetLayerIndex(from.Key))));
    }

    [Fact]
    public void InternalsVisibleTo_PublishedPackages_NamesNoOtherPackage()
    {
        string[] packages =
        [
            .. Directory.GetDirectories(Repository.GetPath("src"))
                .Where(directory => File.Exists(Path.Combine(directory, "PublicAPI.Shipped.txt")))
                .Select(directory => Path.GetFileName(directory)),
        ];
        Assert.Contains("Biosignal.Signals", packages);
        Assert.Empty(
            from module in Modules
            from attribute in module.Assembly.CustomAttributes
            where attribute.AttributeType.Name == "InternalsVisibleToAttribute"
            let friend = (string)attribute.ConstructorArguments[0].Value
            where packages.Contains(friend)
            select $"{module.Assembly.Name.Name} → {friend}");
    }

    [Fact]
    public void TrainingAssembly_AllAssemblies_IsReferencedOnlyByCommandLine() => Assert.Equal(
        ["biosignal"],
        Modules.Where(module => module.AssemblyReferences.Any(reference => reference.Name == "Biosignal.Training"))
            .Select(module => module.Assembly.Name.Name));

    [Fact]
    public void AlarmType_AllAssemblies_IsUsedOnlyInAlarmsNamespace() => Assert.Equal(
        ["Biosignal.Analysis.Alarms"],
        TypeUsages.Where(use => use.To.FullName == "Biosignal.Analysis.Alarms.Alarm")
            .Select(use => use.From)
            .Distinct());

    [Fact]
    public void SourceLines_AllFiles_DoNotExceed130Columns()
    {
        string[] directories = ["src", "tests", "examples"];
        Assert.Empty(
            from directory in directories
            from file in Directory.EnumerateFiles(Repository.GetPath(directory), "*.cs", SearchOption.AllDirectories)
            where !BuildOutputRegex().IsMatch(file)
            from line in File.ReadLines(file).Index()
                // In tests, a line with a string literal is exempt: an expected value is clearer unwrapped.
            where line.Item.Length > 130 && !(directory == "tests" && line.Item.Contains('"'))
            select $"{file}:{line.Index + 1}");
    }

    private static string? FindCycle(string[] path, HashSet<string> visited) =>
        NamespaceDependencies[path[^1]]
            .Select(next =>
                next == path[0] ? string.Join(" → ", [.. path, next])
                : visited.Add(next) ? FindCycle([.. path, next], visited)
                : null)
            .FirstOrDefault(cycle => cycle is not null);

    private static string GetNamespace(TypeReference type) =>
        type.DeclaringType is { } outer ? GetNamespace(outer) : type.Namespace;

    private static IEnumerable<TypeReference> GetUsedTypes(TypeDefinition type) =>
    [
        .. type.BaseType is null ? [] : new[] { type.BaseType },
        .. type.Interfaces.Select(implemented => implemented.InterfaceType),
        .. type.Fields.Select(field => field.FieldType),
        .. type.Methods.SelectMany(GetReferencedTypes),
        .. type.Methods.Where(method => method.HasBody)
            .SelectMany(method => method.Body.Instructions)
            .SelectMany(instruction => GetReferencedTypes(instruction.Operand)),
    ];

    private static IEnumerable<TypeReference> GetReferencedTypes(object? operand) => operand switch
    {
        TypeReference type => [type],
        FieldReference field => [field.DeclaringType],
        MethodReference method =>
        [
            method.DeclaringType,
            method.ReturnType,
            .. method.Parameters.Select(parameter => parameter.ParameterType),
            .. (method as GenericInstanceMethod)?.GenericArguments ?? [],
        ],
        _ => [],
    };

    private static IEnumerable<TypeReference> FlattenType(TypeReference type) => type switch
    {
        GenericParameter => [],
        GenericInstanceType generic => [generic.ElementType, .. generic.GenericArguments.SelectMany(FlattenType)],
        TypeSpecification wrapped => FlattenType(wrapped.ElementType),
        _ => [type],
    };

    [GeneratedRegex(@"[\\/](bin|obj)[\\/]")]
    private static partial Regex BuildOutputRegex();
}
