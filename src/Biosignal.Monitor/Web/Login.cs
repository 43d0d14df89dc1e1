using System.Buffers.Text;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Threading.RateLimiting;
using Biosignal.Monitor.Settings;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Monitor.Web;

/// <summary>
/// Cookie authentication for browsers, and Basic authentication for scripts. The cookie keys are stored in the data
/// directory, so that a ward display stays signed in after a monitor restart.
/// </summary>
internal sealed class Login(IReadOnlyList<UserSettings> users, string dataDir) : IDisposable
{
    private const string BasicPrefix = "Basic ";
    private const int MaxFailedLoginsPerMinute = 10;

    private static readonly TimeSpan SessionLifetime = TimeSpan.FromDays(30);

    private readonly IDataProtectionProvider dataProtection = DataProtectionProvider.Create(
        new DirectoryInfo(Path.Combine(dataDir, "session-keys")), builder => builder.SetApplicationName("biosignal"));

    private readonly PartitionedRateLimiter<HttpContext> failedLoginLimiter = PartitionedRateLimiter.Create<
        HttpContext,
        IPAddress
    >(context =>
        RateLimitPartition.GetFixedWindowLimiter(
            context.Connection.RemoteIpAddress ?? IPAddress.None,
            _ => new FixedWindowRateLimiterOptions
            {
                PermitLimit = MaxFailedLoginsPerMinute,
                Window = TimeSpan.FromMinutes(1),
            }));

    private readonly Lock verifyLock = new();

    public static IResult Challenge(HttpContext context)
    {
        // The page's own requests must not trigger the browser's credentials dialog.
        if (!context.Request.Headers.ContainsKey("Referer") && !context.WebSockets.IsWebSocketRequest)
            context.Response.Headers.WWWAuthenticate = "Basic realm=\"biosignal\", charset=\"UTF-8\"";
        return ApiResults.Error(StatusCodes.Status401Unauthorized, "a login is required.");
    }

    public static IResult SignOut(HttpContext context)
    {
        context.Response.Cookies.Delete(GetCookieName(context));
        return ApiResults.SeeOther("login");
    }

    /// <summary>The name of the user who made the request, or null.</summary>
    public string? AuthenticateRequest(HttpContext context)
    {
        if (context.Request.Cookies[GetCookieName(context)] is { } cookie
            && users.FirstOrDefault(user => IsValidCookie(cookie, user)) is { } cookieUser)
        {
            return cookieUser.Name;
        }

        string header = context.Request.Headers.Authorization.ToString();
        if (!header.StartsWith(BasicPrefix, StringComparison.OrdinalIgnoreCase)
            || !Base64.IsValid(header.AsSpan(BasicPrefix.Length)))
        {
            return null;
        }
        if (Encoding.UTF8.GetString(Convert.FromBase64String(header[BasicPrefix.Length..])).Split(':', 2)
            is not [string name, string password])
        {
            return null;
        }
        var user = VerifyCredentials(context, name, password, out bool isLockedOut);
        return isLockedOut
            ? throw new BadHttpRequestException(
                "too many failed login attempts; retry in one minute.",
                StatusCodes.Status429TooManyRequests)
            : user?.Name;
    }

    public async Task<IResult> SignIn(HttpContext context)
    {
        var form = await ReadForm(context.Request);
        if (VerifyCredentials(context, form["name"], form["password"], out bool isLockedOut) is not { } user)
            return ApiResults.SeeOther(isLockedOut ? "login#barred" : "login#wrong");

        context.Response.Cookies.Append(
            GetCookieName(context),
            CreateProtector(user).Protect(user.Name, SessionLifetime),
            new CookieOptions
            {
                HttpOnly = true,
                SameSite = SameSiteMode.Strict,
                Secure = context.Request.IsHttps,
                MaxAge = SessionLifetime,
            });
        return ApiResults.SeeOther("./");
    }

    public void Dispose() => failedLoginLimiter.Dispose();

    // Cookies are not scoped by port, and one machine may run several monitors.
    private static string GetCookieName(HttpContext context) => $"biosignal-{context.Connection.LocalPort}";

    private static async Task<IFormCollection> ReadForm(HttpRequest request)
    {
        try
        {
            return await request.ReadFormAsync();
        }
        catch (Exception e) when (e is InvalidOperationException or InvalidDataException)
        {
            throw new BadHttpRequestException("the body must be a form with a name and a password.", e);
        }
    }

    /// <summary>
    /// Returns the matching user, or null. A locked-out address is rejected even with the correct password; otherwise
    /// brute forcing could continue.
    /// </summary>
    private UserSettings? VerifyCredentials(HttpContext context, string? name, string? password, out bool isLockedOut)
    {
        lock (verifyLock)
        {
            using var lease = failedLoginLimiter.AttemptAcquire(context, permitCount: 0);
            isLockedOut = !lease.IsAcquired;
            var user = isLockedOut
                ? null
                : users.FirstOrDefault(user => user.Password?.Matches(password) == true && user.Name == name);
            if (user is null)
                failedLoginLimiter.AttemptAcquire(context).Dispose();
            return user;
        }
    }

    /// <summary>
    /// Creates a protector bound to the password, so that changing it invalidates the user's sessions.
    /// </summary>
    private ITimeLimitedDataProtector CreateProtector(UserSettings user) =>
        dataProtection
            .CreateProtector("session", user.Name, user.Password?.Reveal() ?? "")
            .ToTimeLimitedDataProtector();

    private bool IsValidCookie(string cookie, UserSettings user)
    {
        try
        {
            return CreateProtector(user).Unprotect(cookie) == user.Name;
        }
        catch (Exception e) when (e is CryptographicException or FormatException)
        {
            return false;
        }
    }
}
