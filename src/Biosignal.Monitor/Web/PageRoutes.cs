using System.Security.Claims;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Biosignal.Monitor.Web;

/// <summary>The dashboard's pages and static files. They contain no patient data, and so require no login.</summary>
internal static class PageRoutes
{
    public static void MapPages(this IEndpointRouteBuilder routes, Login? login, string homePage = "index.html")
    {
        bool IsAuthorized(ClaimsPrincipal user) => login is null || user.Identity?.IsAuthenticated == true;

        var pages = routes.MapGroup("").AllowAnonymous().ExcludeFromDescription();
        pages.MapGetAndHead("/", (ClaimsPrincipal user) =>
            IsAuthorized(user) ? Assets.Get(homePage) : ApiResults.SeeOther("login"));
        pages.MapGetAndHead("/login", (ClaimsPrincipal user) =>
            IsAuthorized(user) ? ApiResults.SeeOther("./") : Assets.Get("login.html"));
        pages.MapGetAndHead("/icon.svg", () => Assets.Get("icon.svg"));
        pages.MapGetAndHead("/styles/{**path}", (string? path) => Assets.Get($"styles/{path}"));
        pages.MapGetAndHead("/scripts/{**path}", (string? path) => Assets.Get($"scripts/{path}"));
        pages.MapPost("/logout", Login.SignOut);
        if (login is not null)
            pages.MapPost("/login", (HttpRequest request) => login.SignIn(request.HttpContext));
    }

    /// <summary>Maps both GET and HEAD to <paramref name="handler"/>.</summary>
    public static RouteHandlerBuilder MapGetAndHead(this IEndpointRouteBuilder routes, string pattern, Delegate handler)
    {
        routes.MapMethods(pattern, [HttpMethods.Head], handler).ExcludeFromDescription();
        return routes.MapGet(pattern, handler);
    }
}
