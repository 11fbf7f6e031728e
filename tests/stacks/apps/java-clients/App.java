import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayInputStream;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.HashMap;
import java.util.Map;
import okhttp3.MediaType;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okio.BufferedSink;
import org.apache.http.client.methods.RequestBuilder;
import org.apache.http.entity.ByteArrayEntity;
import org.apache.http.entity.ContentType;
import org.apache.http.impl.client.HttpClientBuilder;
import org.apache.http.impl.client.HttpClients;
import org.apache.http.util.EntityUtils;

/** Serves clients as tests/stacks/matrix.ts describes. */
public class App {
  record Call(String method, String path, String type, byte[] body, boolean isStreamed) {}

  interface Client {
    String send(URI url, Call call) throws Exception;
  }

  static final String LETTERS = "a".repeat(65536) + "b".repeat(65536) + "c".repeat(65536);
  static final Map<String, Call> CALLS = Map.of(
      "get", new Call("GET", "/items?page=2", null, null, false),
      "post", new Call("POST", "/orders", "application/json", "{\"qty\":2}".getBytes(), false),
      "upload", new Call("POST", "/files", "text/plain", LETTERS.getBytes(), true));
  static final Map<String, Client> CLIENTS = Map.of(
      "HttpClient", App::byHttpClient,
      "HttpURLConnection", App::byUrlConnection,
      "OkHttp", App::byOkHttp,
      "Apache HttpClient", (url, call) -> byApache(HttpClients.custom(), url, call),
      "Apache HttpClient with useSystemProperties()",
          (url, call) -> byApache(HttpClients.custom().useSystemProperties(), url, call));

  static String byHttpClient(URI url, Call call) throws Exception {
    var request = HttpRequest.newBuilder(url);
    if (call.body != null) {
      request.header("Content-Type", call.type).POST(call.isStreamed
          ? BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(call.body))
          : BodyPublishers.ofByteArray(call.body));
    }
    var client = HttpClient.newBuilder().followRedirects(HttpClient.Redirect.NORMAL).build();
    var response = client.send(request.build(), BodyHandlers.ofString());
    return response.statusCode() + " " + response.body();
  }

  static String byUrlConnection(URI url, Call call) throws Exception {
    var connection = (HttpURLConnection) url.toURL().openConnection();
    if (call.body != null) {
      connection.setDoOutput(true);
      connection.setRequestProperty("Content-Type", call.type);
      if (call.isStreamed) connection.setChunkedStreamingMode(0);
      try (var out = connection.getOutputStream()) {
        out.write(call.body);
      }
    }
    try (var in = connection.getInputStream()) {
      return connection.getResponseCode() + " " + new String(in.readAllBytes());
    }
  }

  static String byOkHttp(URI url, Call call) throws Exception {
    var body = call.body == null ? null : new RequestBody() {
      public MediaType contentType() {
        return MediaType.parse(call.type);
      }

      public long contentLength() {
        return call.isStreamed ? -1 : call.body.length;
      }

      public void writeTo(BufferedSink sink) throws java.io.IOException {
        sink.write(call.body);
      }
    };
    var request = new Request.Builder().url(url.toURL()).method(call.method, body).build();
    try (var response = new OkHttpClient().newCall(request).execute()) {
      return response.code() + " " + response.body().string();
    }
  }

  static String byApache(HttpClientBuilder builder, URI url, Call call) throws Exception {
    var request = RequestBuilder.create(call.method).setUri(url);
    if (call.body != null) {
      var entity = new ByteArrayEntity(call.body, ContentType.create(call.type));
      entity.setChunked(call.isStreamed);
      request.setEntity(entity);
    }
    try (var client = builder.build(); var response = client.execute(request.build())) {
      return response.getStatusLine().getStatusCode() + " " + EntityUtils.toString(response.getEntity());
    }
  }

  public static void main(String[] args) throws Exception {
    var server = HttpServer.create(new InetSocketAddress("127.0.0.1", Integer.parseInt(System.getenv("PORT"))), 0);
    server.createContext("/", exchange -> {
      var query = new HashMap<String, String>();
      for (var pair : exchange.getRequestURI().getQuery().split("&")) query.put(pair.split("=")[0], pair.split("=")[1]);
      var client = CLIENTS.get(query.get("client").replace('+', ' '));
      var call = CALLS.get(query.get("call"));
      String answer;
      try {
        answer = "gave " + client.send(URI.create(query.get("origin") + call.path), call);
      } catch (java.io.IOException error) {
        answer = "raised " + error;
      } catch (Exception error) {
        answer = "broke " + error;
      }
      exchange.sendResponseHeaders(200, 0);
      exchange.getResponseBody().write(answer.getBytes());
      exchange.close();
    });
    server.start();
  }
}
