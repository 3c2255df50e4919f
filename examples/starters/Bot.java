// A bot for any game, in Java, with Gson. docs/json-bots.md describes the lines.
// croupier match 'json:java --class-path=/usr/share/java/gson.jar examples/starters/Bot.java' random
import com.google.gson.Gson;
import java.io.*;
import java.util.*;

public class Bot {
  record View(String type, String legal, List<Long> stakes, long pot, long to_call,
              long min_raise, long max_raise, double strength) {}

  static Object act(View view) {
    if (view.legal.contains("r") && view.strength > 0.65) {
      long potSized = Collections.max(view.stakes) + view.to_call + view.pot;
      long size = Math.min(Math.max(potSized, view.min_raise), view.max_raise);
      return Map.of("r" + size, 0.9, "c", 0.1); // a limit game ignores the size
    }
    double price = (double) view.to_call / (view.pot + view.to_call);
    return view.to_call > 0 && view.strength < price + 0.1 ? "f" : "c";
  }

  public static void main(String[] arguments) {
    Gson gson = new Gson();
    new BufferedReader(new InputStreamReader(System.in)).lines()
        .map(line -> gson.fromJson(line, View.class))
        .filter(message -> message.type.equals("view"))
        .forEach(view -> System.out.println(gson.toJson(act(view)))); // println flushes
  }
}
