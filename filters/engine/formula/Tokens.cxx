#include "engine/formula/Tokens.h"

#include <algorithm>

#include "engine/Text.h"
#include "engine/formula/Functions.h"

namespace mmpde {
namespace {

constexpr std::size_t kMaxNesting = 64;
/// The Calculator's own expansion of cross() and norm() triples a formula's length at each level.
constexpr int kMaxVectorNesting = 2;

bool isKnownName(const std::string& name) {
  static const std::string kOthers =
      " x y z coords coordsX coordsY coordsZ pi iHat jHat kHat true false"
      " avg mul sum cross dot mag norm ";
  return findFunction(name) || kOthers.find(' ' + name + ' ') != std::string::npos;
}

bool isDigit(char c) { return c >= '0' && c <= '9'; }
bool isLetter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

std::size_t endOfNumber(const std::string& text, std::size_t i) {
  while (isDigit(text[i]) || text[i] == '.') ++i;
  if (text[i] != 'e' && text[i] != 'E') return i;
  std::size_t end = i + (text[i + 1] == '+' || text[i + 1] == '-' ? 2 : 1);
  if (!isDigit(text[end])) return i;
  while (isDigit(text[end])) ++end;
  return end;
}

Token tokenAt(const std::string& text, std::size_t start, const std::string& name) {
  if (isLetter(text[start])) {
    std::size_t end = start;
    while (isLetter(text[end]) || isDigit(text[end])) ++end;
    const std::string word = text.substr(start, end - start);
    if (isKnownName(word)) return {Token::Kind::Name, word};
    refuse(name, " has the unknown name ", inQuotes(word),
           ". Use x, y, z, pi, numbers and the Calculator's functions.");
  }
  if (isDigit(text[start]) || text[start] == '.') {
    return {Token::Kind::Number, text.substr(start, endOfNumber(text, start) - start)};
  }
  const std::string pair = text.substr(start, 2);
  if (pair.size() == 2 && findFunction(pair) && text.compare(start, 3, "<=>") != 0) {
    return {Token::Kind::Sign, pair};
  }
  if (text[start] == '=') {
    refuse(name, " has an equation or assignment. Write one expression, such as x^2+y^2-1 for ",
           "x^2+y^2=1, and compare with ==.");
  }
  if (std::string("+-*/%^<>!&|?:,()[]").find(text[start]) == std::string::npos) {
    refuse(name, " has a character that is not allowed. Write one expression with numbers, ",
           "x, y, z, functions and + - * / ^.");
  }
  return {Token::Kind::Sign, text.substr(start, 1)};
}

}  // namespace

std::vector<Token> tokensOf(const std::string& text, const std::string& name) {
  std::vector<Token> tokens;
  std::vector<bool> open;  // For each open bracket: it is that of cross or norm.
  for (std::size_t i = 0; i < text.size(); i += tokens.back().text.size()) {
    const std::string before = tokens.empty() ? "" : tokens.back().text;
    tokens.push_back(tokenAt(text, i, name));
    if (text[i] == '(' || text[i] == '[') open.push_back(before == "cross" || before == "norm");
    if (text[i] == ')' || text[i] == ']') {
      if (open.empty()) refuse(name, " closes a bracket that is not open. Correct it.");
      open.pop_back();
    }
    if (open.size() > kMaxNesting ||
        std::count(open.begin(), open.end(), true) > kMaxVectorNesting) {
      refuse(name, " is nested too deeply: the limit is ", kMaxNesting, " brackets, and ",
             kMaxVectorNesting, " for cross and norm. Simplify it.");
    }
  }
  if (!open.empty()) refuse(name, " leaves a bracket open. Close it.");
  tokens.push_back({Token::Kind::End, ""});
  return tokens;
}

}  // namespace mmpde
