using System.CommandLine;
using Biosignal.Load;

const int MaxBeds = 15_000;
const double MaxMinutes = 60;

var bedsOption = new Option<int>("--beds")
{
    Description = $"How many devices, up to {MaxBeds}.",
    DefaultValueFactory = _ => 1000,
};
var minutesOption = new Option<double>("--minutes")
{
    Description = $"How long to run, up to {MaxMinutes}.",
    DefaultValueFactory = _ => 10,
};
var togetherOption = new Option<bool>("--together")
{
    Description = "All devices send in the same instant, instead of spread over each quarter second.",
};
var nodesOption = new Option<int>("--nodes") { Description = "Measure a cluster of this many nodes." };
var mosquittoOption = new Option<bool>("--mosquitto") { Description = "Give a lone monitor mosquitto as its broker." };
var executableOption = new Option<FileInfo>("--executable")
{
    Description = "The biosignal to measure, such as a published one.",
    DefaultValueFactory = _ => new FileInfo(ChildProcess.BiosignalPath),
}.AcceptExistingOnly();
var faultsOption = new Option<int>("--faults") { Description = "How many.", DefaultValueFactory = _ => 100 };
var seedOption = new Option<int>("--seed") { Description = "Chooses the faults.", DefaultValueFactory = _ => 1 };
var soakCommand = new Command("soak", "Kills, freezes and restarts a cluster's nodes, Redis and broker amid alarms.")
{
    faultsOption,
    seedOption,
};
soakCommand.SetAction((parseResult, cancellationToken) =>
    ClusterSoak.RunAsync(parseResult.GetValue(faultsOption), parseResult.GetValue(seedOption), cancellationToken));
var root = new RootCommand(
    "Starts a monitor on loopback, feeds it ECGs over MQTT, and measures it.\n"
    + "Example: dotnet run --project tests/Biosignal.Load -c Release -- --beds 1000 --minutes 10"
)
{
    bedsOption,
    minutesOption,
    togetherOption,
    nodesOption,
    mosquittoOption,
    executableOption,
    soakCommand,
};
root.Validators.Add(parseResult =>
{
    if (parseResult.GetValue(bedsOption) is < 1 or > MaxBeds
        || parseResult.GetValue(minutesOption) is not (>= 0.25 and <= MaxMinutes))
    {
        parseResult.AddError($"--beds must be from 1 to {MaxBeds}, and --minutes from 0.25 to {MaxMinutes}.");
    }
});
root.SetAction(
    (parseResult, cancellationToken) =>
        LoadRun.RunAsync(
            new LoadPlan(
                parseResult.GetValue(bedsOption),
                TimeSpan.FromMinutes(parseResult.GetValue(minutesOption)),
                parseResult.GetValue(togetherOption),
                parseResult.GetValue(nodesOption),
                parseResult.GetValue(mosquittoOption),
                parseResult.GetValue(executableOption)!.FullName),
            cancellationToken));
return await root.Parse(args)
    .InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = TimeSpan.FromSeconds(30) });
