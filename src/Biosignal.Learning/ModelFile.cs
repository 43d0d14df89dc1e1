using System.Text.Encodings.Web;
using System.Text.Json;
using Biosignal.Learning.Json;
using Biosignal.Learning.Models;
using Biosignal.Signals;

namespace Biosignal.Learning;

/// <summary>Serialises and deserialises a <see cref="Model"/> as JSON.</summary>
internal static class ModelFile
{
    public const int Version = 1;

    private const string Format = "biosignal-model";

    /// <param name="stream">The file's bytes.</param>
    /// <param name="sourceName">The file name to use in error messages.</param>
    public static Model Read(Stream stream, string sourceName)
    {
        try
        {
            using var document = JsonDocument.Parse(stream);
            var json = document.RootElement;
            ModelJson.Require(json.ReadString("format") == Format, "format");
            int version = json.ReadInteger("version");
            if (version > Version)
            {
                throw new InputException(
                    $"{sourceName} is a version {version} model file; the maximum supported version is "
                    + $"{Version}. Update biosignal, or retrain the model.");
            }
            ModelJson.Require(version > 0, "version");
            return ReadModel(json);
        }
        catch (JsonException e)
        {
            string errorMessage = e.LineNumber is { } line ? $"invalid JSON at line {line + 1}" : e.Message;
            throw new InputException($"{sourceName} is damaged or not a model file: {errorMessage}.", e);
        }
        catch (InvalidOperationException e)
        {
            throw new InputException($"{sourceName} is damaged or not a model file: invalid UTF-8.", e);
        }
    }

    public static void Write(Model model, Stream stream)
    {
        using (
            var json = new Utf8JsonWriter(
                stream,
                new JsonWriterOptions
                {
                    Indented = true,
                    NewLine = "\n",
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }))
        {
            json.WriteStartObject();
            json.WriteString("format", Format);
            json.WriteNumber("version", Version);
            json.WriteString("name", model.Name);
            json.WriteString("task", model.Task);
            json.WriteObject("training", model.Provenance.WriteJson);
            json.WriteNames("labels", model.Labels);
            json.WriteNames("features", model.FeatureNames);
            json.WriteObject("scaling", model.Scaling.WriteJson);
            json.WriteObject("calibration", model.Calibration.WriteJson);
            json.WriteStartObject("parameters");
            foreach (var (name, numbers) in model.Parameters)
                json.WriteNumbers(name, numbers);
            json.WriteEndObject();
            json.WriteObject("classifier", writer => writer.WriteClassifier(model.Classifier));
            json.WriteEndObject();
        }

        stream.WriteByte((byte)'\n');
    }

    private static Model ReadModel(JsonElement json)
    {
        string[] labels = json.ReadNames("labels");
        string[] features = json.ReadNames("features");
        var parameters = new Dictionary<string, float[]>();
        foreach (var parameter in json.GetObject("parameters").EnumerateObject())
            parameters[parameter.Name] = json.GetObject("parameters").ReadNumbers(parameter.Name);

        return new Model(
            json.ReadString("task"),
            features,
            labels,
            FeatureScaler.ReadJson(json.GetObject("scaling"), features.Length),
            ClassifierKinds.ReadClassifier(json.GetObject("classifier"), features.Length, labels.Length)).WithMetadata(
            json.ReadString("name"),
            ProbabilityCalibration.ReadJson(json.GetObject("calibration"), labels.Length),
            Provenance.ReadJson(json.GetObject("training")),
            parameters);
    }
}
