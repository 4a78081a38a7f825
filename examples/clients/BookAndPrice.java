import java.net.http.HttpClient;
import java.time.LocalDate;
import java.util.List;
import java.util.Locale;
import obligor.client.ApiClient;
import obligor.client.ApiException;
import obligor.client.api.PricingApi;
import obligor.client.api.TradesApi;
import obligor.client.model.*;

/** Book a trade, price it, and read a refusal. The argument is the service's URL; OBLIGOR_KEY holds a key, if needed. */
public class BookAndPrice {
    public static void main(String[] arguments) throws Exception {
        // By default Java asks to upgrade to HTTP/2, and the server refuses such a POST.
        var http = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1);
        var client = new ApiClient(http, ApiClient.createDefaultObjectMapper(), arguments[0]);
        var key = System.getenv("OBLIGOR_KEY");
        if (key != null) {
            client.setRequestInterceptor(request -> request.header("Authorization", "Bearer " + key));
        }
        var today = LocalDate.of(2026, 10, 15);

        var tenors = List.of("1Y", "5Y");
        var discount = new OisCurve().type(OisCurve.TypeEnum.OIS).tenors(tenors).rates(List.of(0.0348, 0.0352));
        var credit = new ParSpreadsCurve().type(ParSpreadsCurve.TypeEnum.PAR_SPREADS)
                .currency("USD").recovery(0.4).tenors(tenors).quotes(List.of(0.0028, 0.0086));
        var market = new Market().valuationDate(today)
                .putDiscountItem("USD", new DiscountCurve(discount))
                .putCreditItem("ACME", new CreditCurve(credit));

        var cds = new Cds().type(Cds.TypeEnum.CDS)
                .reference("ACME").side(Cds.SideEnum.BUY).notional(10_000_000.0).coupon(0.01).maturity("2031-12-20");
        var newTrade = new NewTrade().book("FLOW").tradeDate(today).instrument(new Instrument(cds));
        Trade trade = new TradesApi(client).bookTrade(newTrade, null);
        System.out.printf("booked %s version %d%n", trade.getId(), trade.getVersion());

        var pricing = new PricingApi(client);
        PriceResult result = pricing.price(new PriceRequest().tradeId(trade.getId()).market(market));
        System.out.printf(Locale.ROOT, "pv %.2f %s%n", result.getPv(), result.getCurrency());
        System.out.printf(Locale.ROOT, "par spread %.2f bp%n", result.getDetails().getCdsDetails().getParSpread() * 1e4);

        try {
            pricing.price(new PriceRequest().instrument(new Instrument(cds.notional(-1.0))).market(market));
        } catch (ApiException refusal) {
            Problem problem = client.getObjectMapper().readValue(refusal.getResponseBody(), Problem.class);
            for (FieldError error : problem.getErrors()) {
                System.out.printf("refused %d at %s: %s%n", refusal.getCode(), error.getPointer(), error.getDetail());
            }
        }
    }
}
