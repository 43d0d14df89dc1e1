using System.Net;
using System.Net.WebSockets;
using System.Text;

namespace Biosignal.Dashboard.Tests;

public class AccessTests
{
    [Theory]
    [InlineData("http://other.example")]
    [InlineData("http://127.0.0.1:1")]
    [InlineData("null")]
    public async Task LiveStreamAndAck_CrossOriginRequest_ReturnForbidden(string origin)
    {
        await using var monitor = await TestMonitor.StartAsync();
        string id = await monitor.TriggerAsystoleAsync("bed-1");
        monitor.Http.DefaultRequestHeaders.Add("Origin", origin);

        Assert.Equal(
            HttpStatusCode.Forbidden,
            (await monitor.Http.PostAsJsonAsync("api/beds/bed-1/ack", new { id })).StatusCode);
        Assert.Equal(HttpStatusCode.Forbidden, await GetWebSocketStatusAsync(monitor, origin));
        Assert.DoesNotContain(monitor.Ward.GetSnapshot("bed-1")!.Alarms, alarm => alarm.Acknowledged);
    }

    [Fact]
    public async Task Ack_NonJsonContentType_ReturnsUnsupportedMediaType()
    {
        await using var monitor = await TestMonitor.StartAsync();
        string id = await monitor.TriggerAsystoleAsync("bed-1");

        var response = await monitor.Http.PostAsync("api/beds/bed-1/ack", new StringContent($"{{\"id\":\"{id}\"}}"));

        Assert.Equal(HttpStatusCode.UnsupportedMediaType, response.StatusCode);
    }

    [Theory]
    [InlineData("localhost", 200)]
    [InlineData("[::1]:8080", 200)]
    [InlineData("WARD.example:8080", 200)]
    [InlineData("other.example", 403)]
    [InlineData("localhost.other.example", 403)]
    public async Task HostFilter_HostHeader_AllowsOnlyListedHostsExceptForProbes(string host, int expectedStatus)
    {
        await using var monitor = await TestMonitor.StartAsync(new() { Port = 0, Hosts = ["ward.example"] });
        monitor.Http.DefaultRequestHeaders.Host = host;

        foreach (string path in new[] { "", "api/beds" })
            Assert.Equal(expectedStatus, (int)(await monitor.Http.GetAsync(path)).StatusCode);
        foreach (string path in new[] { "healthz", "metrics" })
            Assert.Equal(200, (int)(await monitor.Http.GetAsync(path)).StatusCode);
    }

    [Fact]
    public async Task Authentication_UsersConfigured_AllowsOnlyLoginAndHealthAnonymously()
    {
        await using var monitor = await TestMonitor.StartAsync(TestMonitor.CreateSettingsWithUser());

        foreach (
            string path in new[]
            {
                "api/beds", "api/alerts", "api/beds/a/trend", "metrics", "METRICS/", "openapi/v1.json", "nothing",
            })
        {
            Assert.Equal(HttpStatusCode.Unauthorized, (await monitor.Http.GetAsync(path)).StatusCode);
        }
        Assert.Equal(
            HttpStatusCode.Unauthorized,
            (await monitor.Http.PostAsJsonAsync("api/beds/a/ack", new { id = "a" })).StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, await GetWebSocketStatusAsync(monitor, monitor.Address.TrimEnd('/')));
        Assert.Equal("login", (await monitor.Http.GetAsync("")).Headers.Location?.OriginalString);
        Assert.Equal(HttpStatusCode.OK, (await monitor.Http.GetAsync("login")).StatusCode);
        Assert.NotEqual(HttpStatusCode.Unauthorized, (await monitor.Http.GetAsync("healthz")).StatusCode);
    }

    [Fact]
    public async Task Session_Restart_StaysValidUnlessPasswordChanged()
    {
        await using var monitor = await TestMonitor.StartAsync(TestMonitor.CreateSettingsWithUser());
        Assert.Equal("login#wrong", await SignInAsync(monitor, "wrong"));
        Assert.Equal("./", await SignInAsync(monitor, TestMonitor.Password));

        await monitor.RestartAsync(TestMonitor.CreateSettingsWithUser());
        Assert.Equal("nurse", (string?)(await monitor.GetJsonAsync("api/session"))["user"]);

        await monitor.RestartAsync(TestMonitor.CreateSettingsWithUser("another"));
        Assert.Equal(HttpStatusCode.Unauthorized, (await monitor.Http.GetAsync("api/session")).StatusCode);
    }

    [Fact]
    public async Task BasicAuthentication_RepeatedWrongPasswords_IsRateLimited()
    {
        await using var monitor = await TestMonitor.StartAsync(TestMonitor.CreateSettingsWithUser());
        async Task<HttpStatusCode> GetMetricsStatusAsync(string password)
        {
            monitor.Http.DefaultRequestHeaders.Authorization = new(
                "Basic",
                Convert.ToBase64String(Encoding.UTF8.GetBytes($"nurse:{password}")));
            return (await monitor.Http.GetAsync("metrics")).StatusCode;
        }

        for (int i = 0; i < 20; i++)
            Assert.Equal(HttpStatusCode.OK, await GetMetricsStatusAsync(TestMonitor.Password));
        for (int i = 0; i < 10; i++)
            Assert.Equal(HttpStatusCode.Unauthorized, await GetMetricsStatusAsync($"wrong-{i}"));

        Assert.Equal(HttpStatusCode.TooManyRequests, await GetMetricsStatusAsync(TestMonitor.Password));
        monitor.Http.DefaultRequestHeaders.Authorization = null;
        Assert.Equal("login#barred", await SignInAsync(monitor, TestMonitor.Password));
    }

    private static async Task<string?> SignInAsync(TestMonitor monitor, string password) =>
        (
            await monitor.Http.PostAsync(
                "login",
                new FormUrlEncodedContent([new("name", "nurse"), new("password", password)])))
            .Headers
            .Location
            ?.OriginalString;

    private static async Task<HttpStatusCode> GetWebSocketStatusAsync(TestMonitor monitor, string origin)
    {
        using var socket = new ClientWebSocket { Options = { CollectHttpResponseDetails = true, Proxy = null } };
        socket.Options.SetRequestHeader("Origin", origin);
        await Assert.ThrowsAsync<WebSocketException>(() =>
            socket.ConnectAsync(LiveStreamTests.GetWebSocketUri(monitor), CancellationToken.None));
        return socket.HttpStatusCode;
    }
}
