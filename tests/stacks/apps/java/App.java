import com.sun.net.httpserver.HttpServer;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;

/** An unmodified server. /?url=... fetches that URL, with the request's own body if it has one. */
public class App {
  public static void main(String[] args) throws Exception {
    var client = HttpClient.newHttpClient();
    var server = HttpServer.create(new InetSocketAddress("127.0.0.1", Integer.parseInt(args[0])), 0);
    server.createContext("/", exchange -> {
      var url = URI.create(exchange.getRequestURI().getQuery().substring("url=".length()));
      var body = HttpRequest.BodyPublishers.ofByteArray(exchange.getRequestBody().readAllBytes());
      byte[] answer;
      try {
        var outgoing = HttpRequest.newBuilder(url).method(exchange.getRequestMethod(), body).build();
        answer = client.send(outgoing, HttpResponse.BodyHandlers.ofByteArray()).body();
      } catch (Exception error) {
        answer = "failed".getBytes();
      }
      exchange.sendResponseHeaders(200, answer.length);
      exchange.getResponseBody().write(answer);
      exchange.close();
    });
    server.start();
  }
}
