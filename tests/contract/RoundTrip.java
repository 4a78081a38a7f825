import com.fasterxml.jackson.databind.JsonNode;
import java.io.File;
import java.net.http.HttpClient;
import obligor.client.ApiClient;
import obligor.client.api.*;
import obligor.client.model.*;

/** The twin of round_trip.py, for the generated Java client. */
public class RoundTrip {
    static Object send(ApiClient client, Object request) throws Exception {
        if (request instanceof PriceRequest body) return new PricingApi(client).price(body);
        if (request instanceof BatchRequest body) return new PricingApi(client).priceBatch(body);
        if (request instanceof CurvesRequest body) return new AnalyticsApi(client).curves(body);
        if (request instanceof ConvertRequest body) return new AnalyticsApi(client).convertQuotes(body);
        if (request instanceof CalibrationRequest body) return new AnalyticsApi(client).calibrate(body);
        if (request instanceof TransitionsRequest body) return new RatingsApi(client).transitions(body);
        if (request instanceof ScenariosRequest body) return new ScenariosApi(client).simulateScenarios(body);
        return new PortfolioRiskApi(client).measurePortfolioRisk((PortfolioRiskRequest) request);
    }

    static Class<?> requestClass(String path) {
        return switch (path) {
            case "/v1/price" -> PriceRequest.class;
            case "/v1/price/batch" -> BatchRequest.class;
            case "/v1/curves" -> CurvesRequest.class;
            case "/v1/cds/convert" -> ConvertRequest.class;
            case "/v1/calibrations" -> CalibrationRequest.class;
            case "/v1/transitions" -> TransitionsRequest.class;
            case "/v1/scenarios" -> ScenariosRequest.class;
            case "/v1/portfolio-risk" -> PortfolioRiskRequest.class;
            default -> throw new IllegalArgumentException(path);
        };
    }

    public static void main(String[] arguments) throws Exception {
        var json = ApiClient.createDefaultObjectMapper();
        var client = new ApiClient(HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1), json, arguments[0]);
        var trips = json.createArrayNode();
        for (JsonNode example : json.readTree(new File(arguments[1]))) {
            Object request = json.treeToValue(example.get("body"), requestClass(example.get("path").asText()));
            Object answer = send(client, request);
            Object reread = json.treeToValue(example.get("reply"), answer.getClass());
            trips.addObject().putPOJO("sent", request).putPOJO("received", answer).putPOJO("reread", reread);
        }
        System.out.println(json.writeValueAsString(trips));
    }
}
