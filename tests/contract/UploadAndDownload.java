import java.io.File;
import java.net.http.HttpClient;
import java.nio.file.Files;
import obligor.client.ApiClient;
import obligor.client.api.FilesApi;

/** Imports a file of trades through the generated Java client, and prints one book's export. */
public class UploadAndDownload {
    public static void main(String[] arguments) throws Exception {
        var http = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1);
        var files = new FilesApi(new ApiClient(http, ApiClient.createDefaultObjectMapper(), arguments[0]));
        files.importTrades(new File(arguments[1]), null, null, null, null, null, null, null);
        System.out.print(Files.readString(files.exportTrades(arguments[2], null, null, null, null, null).toPath()));
    }
}
