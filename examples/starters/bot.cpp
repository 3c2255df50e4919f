// A bot for any game, in C++, with nlohmann/json. docs/json-bots.md describes the lines.
// g++ -O2 -o bot examples/starters/bot.cpp && croupier match json:./bot random
#include <algorithm>
#include <iostream>
#include <nlohmann/json.hpp>
using nlohmann::json;

json act(const json& view) {
  long long pot = view["pot"], to_call = view["to_call"];
  long long least = view["min_raise"], most = view["max_raise"];
  double strength = view["strength"];
  if (most > 0 && strength > 0.65) {
    long long bet = *std::max_element(view["stakes"].begin(), view["stakes"].end());
    long long size = std::min(std::max(bet + to_call + pot, least), most);
    return {{"r" + std::to_string(size), 0.9}, {"c", 0.1}};  // a limit game ignores the size
  }
  return to_call && strength < double(to_call) / (pot + to_call) + 0.1 ? "f" : "c";
}

int main() {
  std::ios::sync_with_stdio(false);
  for (std::string line; std::getline(std::cin, line);) {
    json message = json::parse(line);
    if (message["type"] == "view") std::cout << act(message) << std::endl;  // endl flushes
  }
}
