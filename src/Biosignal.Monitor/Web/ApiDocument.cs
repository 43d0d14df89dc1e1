using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;

namespace Biosignal.Monitor.Web;

internal sealed record BodyField(string Name, JsonSchemaType Type, string Description);

/// <summary>Registers the OpenAPI document, and provides extensions that add route metadata to it.</summary>
internal static class ApiDocument
{
    public static IServiceCollection AddApiDocument(this IServiceCollection services) =>
        services.AddOpenApi(options => options.AddDocumentTransformer((document, _, _) =>
        {
            document.Info.Title = "Biosignal.Stream monitor";
            document.Info.Description =
                "Where Http.Users lists anyone, use Basic authentication. Not a medical device.";
            return Task.CompletedTask;
        }));

    public static RouteHandlerBuilder WithOperationInfo(this RouteHandlerBuilder route, string id, string summary) =>
        route.WithName(id).WithSummary(summary).WithTags("monitor");

    public static RouteHandlerBuilder ProducesJson(this RouteHandlerBuilder route, params int[] errorStatuses) =>
        route.Produces<JsonElement>().ProducesErrors(errorStatuses);

    public static RouteHandlerBuilder ProducesErrors(this RouteHandlerBuilder route, params int[] statuses) =>
        statuses.Aggregate(route, (builder, status) => builder.Produces<ErrorReply>(status));

    public static RouteHandlerBuilder WithQuery(this RouteHandlerBuilder route, CountParameter parameter) =>
        route.TransformOperation(operation =>
            (operation.Parameters ??= []).Add(
                new OpenApiParameter
                {
                    Name = parameter.Name,
                    In = ParameterLocation.Query,
                    Schema = new OpenApiSchema
                    {
                        Type = JsonSchemaType.Integer,
                        Minimum = "1",
                        Maximum = $"{parameter.Max}",
                        Default = parameter.Default,
                    },
                }));

    /// <summary>
    /// Documents a JSON body with <paramref name="fields"/>. Accepts() would also make the router reject other content
    /// types without an error message.
    /// </summary>
    public static RouteHandlerBuilder WithJsonBody(this RouteHandlerBuilder route, params BodyField[] fields)
    {
        var body = new OpenApiSchema
        {
            Type = JsonSchemaType.Object,
            Properties = fields.ToDictionary(
                field => field.Name,
                IOpenApiSchema (field) => new OpenApiSchema { Type = field.Type, Description = field.Description }),
        };
        var content = new Dictionary<string, IOpenApiMediaType>
        {
            ["application/json"] = new OpenApiMediaType { Schema = body },
        };
        return route.TransformOperation(operation =>
            operation.RequestBody = new OpenApiRequestBody { Required = true, Content = content });
    }

    private static RouteHandlerBuilder TransformOperation(
        this RouteHandlerBuilder route,
        Action<OpenApiOperation> transform) =>
        route.AddOpenApiOperationTransformer((operation, _, _) =>
        {
            transform(operation);
            return Task.CompletedTask;
        });
}
