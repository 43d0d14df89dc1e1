using System.Text.Json;
using System.Text.Json.Serialization;
using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices;

/// <summary>Loads device profiles: built-in profiles by name, custom profiles by path.</summary>
internal static class DeviceProfiles
{
    // The largest built-in profile is 2 kB; the limit avoids loading a recording that was passed by mistake.
    private const int MaxFileBytes = 64 * 1024;

    public static IReadOnlyList<string> ShippedNames =>
        [.. typeof(DeviceProfiles).Assembly.GetManifestResourceNames().Order(StringComparer.Ordinal)];

    /// <summary>Loads a profile, applies <paramref name="overrides"/> and keeps the selected channels.</summary>
    /// <exception cref="InputException">The profile or an override is invalid.</exception>
    public static DeviceProfile Resolve(string nameOrPath, DeviceOverrides? overrides = null) =>
        Validate((overrides ?? new DeviceOverrides()).ApplyTo(Load(nameOrPath)), nameOrPath);

    /// <summary>Loads a profile without overrides, including every input of the board.</summary>
    public static DeviceProfile Load(string nameOrPath) => Parse(ReadJsonText(nameOrPath), nameOrPath);

    /// <summary>Validates <paramref name="profile"/> against the common and protocol rules, and returns it.</summary>
    public static DeviceProfile Validate(DeviceProfile profile, string sourceName)
    {
        try
        {
            ProfileRules.ValidateProfile(profile);
            ProtocolCatalog.CreateProtocol(profile).ValidateProfile(profile);
            return profile;
        }
        catch (InputException e)
        {
            throw new InputException($"device '{sourceName}': {e.Message}", e);
        }
    }

    public static string ReadJsonText(string nameOrPath)
    {
        string name = nameOrPath.ToLowerInvariant();
        if (ShippedNames.Contains(name))
        {
            using var reader = new StreamReader(typeof(DeviceProfiles).Assembly.GetManifestResourceStream(name)!);
            return reader.ReadToEnd();
        }

        if (!File.Exists(nameOrPath))
        {
            throw new InputException(
                $"device '{nameOrPath}' is neither a profile file nor one of {string.Join(", ", ShippedNames)}.");
        }
        if (new FileInfo(nameOrPath).Length is 0 or > MaxFileBytes)
        {
            throw new InputException(
                $"'{nameOrPath}' is not a device profile: the file is empty or exceeds {MaxFileBytes / 1024} kB.");
        }
        return File.ReadAllText(nameOrPath);
    }

    public static DeviceProfile Parse(string json, string sourceName)
    {
        try
        {
            using var document = JsonDocument.Parse(
                json,
                new JsonDocumentOptions { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
            // Check the version first, so that a newer profile fails on its version and not on its unknown fields.
            if (document.RootElement is { ValueKind: JsonValueKind.Object } root
                && root.TryGetProperty("version", out var version) && version.ValueKind == JsonValueKind.Number
                && version.GetDouble() != DeviceProfile.CurrentVersion)
            {
                throw new InputException(
                    $"device profile '{sourceName}' has version {version}; "
                    + $"the supported version is {DeviceProfile.CurrentVersion}.");
            }

            return Validate(
                document.Deserialize(ProfileJson.Default.DeviceProfile)
                    ?? throw new JsonException("the root value must be an object; found null."),
                sourceName);
        }
        catch (JsonException e)
        {
            string cause = e.Message.Replace($"{typeof(DeviceProfile).Namespace}.", "", StringComparison.Ordinal);
            throw new InputException($"device profile '{sourceName}' cannot be read: {cause}", e);
        }
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    UseStringEnumConverter = true,
    ReadCommentHandling = JsonCommentHandling.Skip,
    AllowTrailingCommas = true,
    GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(DeviceProfile))]
internal sealed partial class ProfileJson : JsonSerializerContext;
