using Biosignal.Signals;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Biosignal.Monitor.Web.Review;

/// <summary>The review page and its routes, the same in the monitor and in <c>review</c>.</summary>
internal static class ReviewRoutes
{
    public static IServiceCollection AddReview(
        this IServiceCollection services,
        Func<IServiceProvider, ReviewSettings> settings) =>
        services
            .AddSingleton(settings)
            .AddSingleton<RecordingCatalog>()
            .AddSingleton<ReviewSessionCache>()
            .AddSingleton<ReviewApi>()
            .AddSingleton<SignalApi>();

    public static void MapReview(this IEndpointRouteBuilder routes)
    {
        // The page contains no patient data. It requests the login itself, which preserves the time position in its
        // URL.
        routes
            .MapGroup("")
            .AllowAnonymous()
            .ExcludeFromDescription()
            .MapGetAndHead("/review", () => Assets.Get("review.html"));

        var api = routes.MapGroup("/api").AddEndpointFilter(HandleInputException);
        api.MapGetAndHead("/beds/{bed}/signal", routes.ServiceProvider.GetRequiredService<SignalApi>().GetSignal)
            .WithOperationInfo(
                "getSignal",
                $"The recorded signal between two ISO 8601 times, at most {SignalApi.MaxMinutes} minutes apart.")
            .ProducesJson(StatusCodes.Status400BadRequest, StatusCodes.Status404NotFound);

        // Internal routes for the review page, which change with it.
        var page = api.MapGroup("/review").ExcludeFromDescription();
        var review = routes.ServiceProvider.GetRequiredService<ReviewApi>();
        page.MapGetAndHead("", review.ListRecordings);
        page.MapGetAndHead("/{name}", review.GetOverview);
        page.MapGetAndHead("/{name}/signal", review.GetSignal);
        page.MapGetAndHead("/{name}/step", review.FindAdjacentEvent);
        page.MapGetAndHead("/{name}/files/{file}", review.ExportFile);
        page.MapPost("/{name}/edits", review.AddEdit);
        page.MapPost("/{name}/undo", review.UndoEdit);
        page.MapPost("/{name}/refresh", review.RefreshRecording);
    }

    private static async ValueTask<object?> HandleInputException(
        EndpointFilterInvocationContext context,
        EndpointFilterDelegate next)
    {
        try
        {
            return await next(context);
        }
        catch (InputException e)
        {
            return ApiResults.Error(StatusCodes.Status422UnprocessableEntity, e.Message);
        }
    }
}
