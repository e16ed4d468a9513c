#include "engine/formula/Formula.h"

#include <algorithm>
#include <cctype>
#include <limits>
#include <map>
#include <string>
#include <vector>

#include "engine/Text.h"
#include "engine/formula/Program.h"

namespace mmpde {

struct Token {
  enum class Kind { Number, Name, Sign, End };
  Kind kind;
  std::string text;
};

/// Cuts a formula without spaces into tokens, of which the last is the End. Throws InputError,
/// which starts with `name`, for unknown names and characters, and for unmatched or deep brackets.
std::vector<Token> tokensOf(const std::string& text, const std::string& name);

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

namespace {

constexpr std::size_t kMaxFormulaLength = 10'000;
/// Of signs, powers and conditions that wait for their right sides: it keeps the stack small.
constexpr int kMaxPendingOperators = 400;

/// Reads by precedence climbing. A vector is three numbers, so the program knows only numbers.
class FormulaParser {
 public:
  FormulaParser(const std::string& text, const std::string& name, Program& program)
      : tokens_(tokensOf(text, name)), name_(name), program_(program) {}

  Program::Slot parse() {
    const Operand result = expression(kCondition);
    if (next().kind != Token::Kind::End) failAtNext();
    if (result.size() != 1) fail("its value is not a single number");
    return result[0];
  }

 private:
  using Operand = std::vector<Program::Slot>;  ///< A number, or a vector of three.
  using Operands = std::vector<Operand>;
  enum Precedence { kCondition, kOr, kAnd, kComparison, kSum, kProduct, kPower };

  const Token& next() const { return tokens_[position_]; }

  bool accept(const char* text) {
    if (next().text != text) return false;
    ++position_;
    return true;
  }

  void expect(const char* text) {
    if (!accept(text)) failAtNext();
  }

  [[noreturn]] void fail(const std::string& problem) const {
    refuse(name_, " cannot be read: ", problem, ". Correct it.");
  }

  [[noreturn]] void failAtNext() const {
    if (next().kind == Token::Kind::End) fail("it ends too early");
    fail(inQuotes(next().text) + " is out of place" +
         (position_ > 0 ? " after " + inQuotes(tokens_[position_ - 1].text) : ""));
  }

  Operand number(double value) { return {program_.constant(value)}; }

  /// On each component. A number beside a vector counts for all three.
  Operand apply(const std::string& function, const Operands& arguments) {
    std::size_t size = 1;
    for (const Operand& argument : arguments) size = std::max(size, argument.size());
    Operand result(size);
    for (std::size_t k = 0; k < size; ++k) {
      const auto slot = [&](std::size_t i) {
        const Operand& argument = arguments[i % arguments.size()];
        return argument[k % argument.size()];
      };
      result[k] = program_.apply(findFunction(function)->operation, slot(0), slot(1), slot(2));
    }
    return result;
  }

  Operand fold(const std::string& function, const Operand& numbers) {
    Operand result{numbers[0]};
    for (std::size_t i = 1; i < numbers.size(); ++i) {
      result = apply(function, {result, {numbers[i]}});
    }
    return result;
  }

  /// The operator that comes next, if any. As in 2x, a product needs no sign.
  std::string nextOperator() const {
    const bool opens = next().text == "(" || next().text == "[";
    if (next().kind == Token::Kind::Sign && !opens) return next().text;
    return next().kind == Token::Kind::End ? "" : "*";
  }

  Operand expression(int least) {
    static const std::map<std::string, int> kPrecedences = {
        {"?", kCondition},   {"|", kOr},          {"&", kAnd},         {"<", kComparison},
        {"<=", kComparison}, {"==", kComparison}, {"!=", kComparison}, {"<>", kComparison},
        {">=", kComparison}, {">", kComparison},  {"+", kSum},         {"-", kSum},
        {"*", kProduct},     {"/", kProduct},     {"%", kProduct},     {"^", kPower}};
    if (++depth_ > kMaxPendingOperators) fail("it has too many operators in a row");
    Operand left = operand();
    while (true) {
      const auto found = kPrecedences.find(nextOperator());
      if (found == kPrecedences.end() || found->second < least) break;
      const auto& [sign, precedence] = *found;
      accept(sign.c_str());
      if (precedence == kCondition) {
        const Operand then = expression(kCondition);
        expect(":");
        left = apply("if", {{left[0]}, then, expression(kCondition)});
      } else {
        left = apply(sign, {left, expression(std::min<int>(precedence + 1, kPower))});
      }
    }
    --depth_;
    return left;
  }

  Operand operand() {
    if (accept("-")) return apply("0-", {expression(kPower)});
    if (accept("+")) return expression(kPower);
    if (accept("(")) return upTo(")");
    if (accept("[")) return upTo("]");
    if (next().kind != Token::Kind::Number && next().kind != Token::Kind::Name) failAtNext();
    const Token& token = tokens_[position_++];
    if (token.kind == Token::Kind::Number) return literal(token.text);
    Operand value = variable(token.text);
    if (value.size() == 3 && accept("[")) return component(value);
    if (value.size() == 1) return value;
    if (value.empty()) value = call(token.text, argumentList());
    if (next().text == "(" || next().text == "[") failAtNext();
    return value;
  }

  Operand upTo(const char* bracket) {
    Operand inner = expression(kCondition);
    expect(bracket);
    return inner;
  }

  Operand literal(const std::string& text) {
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    double value = 0;
    if (!(stream >> value) || !stream.eof()) fail(inQuotes(text) + " is not a number");
    return number(value);
  }

  /// Empty for the name of a function.
  Operand variable(const std::string& name) {
    for (int k = 0; k < 3; ++k) {
      if (name == joined("xyz"[k]) || name == joined("coords", "XYZ"[k])) return {k};
      if (name != joined("ijk"[k], "Hat")) continue;
      Operand unit(3, program_.constant(0));
      unit[k] = program_.constant(1);
      return unit;
    }
    if (name == "coords") return {0, 1, 2};
    if (name == "pi") return number(kPi);
    return name == "true" || name == "false" ? number(name == "true" ? 1 : 0) : Operand();
  }

  Operand component(const Operand& vector) {
    if (accept("]")) return number(3);
    const Operand index = apply("trunc", {{upTo("]")[0]}});
    const double* known = program_.constantAt(index[0]);
    if (known && !(*known >= 0 && *known < 3)) fail("a vector's components are 0, 1 and 2");
    Operand result = number(std::numeric_limits<double>::quiet_NaN());
    for (int k = 0; k < 3; ++k) {
      result = apply("if", {apply("==", {index, number(k)}), {vector[k]}, result});
    }
    return result;
  }

  Operands argumentList() {
    expect("(");
    Operands arguments{expression(kCondition)};
    while (accept(",")) arguments.push_back(expression(kCondition));
    expect(")");
    return arguments;
  }

  void requireCount(const std::string& name, const Operands& arguments, std::size_t count) const {
    if (arguments.size() != count)
      fail(joined(name, " takes ", count, count == 1 ? " argument" : " arguments"));
  }

  Operand call(const std::string& name, Operands arguments) {
    if (name == "dot" || name == "cross" || name == "mag" || name == "norm") {
      return callOnVectors(name, arguments);
    }
    if (name == "min" || name == "max" || name == "sum" || name == "mul" || name == "avg") {
      return callOnList(name, arguments);
    }
    requireCount(name, arguments, findFunction(name)->arguments);
    // Where a number is needed, a vector stands for its first component.
    const std::size_t numbers = name == "if"                             ? 1
                                : arguments.size() == 1 || name == "pow" ? 0
                                                                         : arguments.size();
    for (std::size_t i = 0; i < numbers; ++i) arguments[i].resize(1);
    return apply(name, arguments);
  }

  /// The list is the arguments, or the components of the only one.
  Operand callOnList(const std::string& name, const Operands& arguments) {
    Operand list;
    for (const Operand& argument : arguments) list.push_back(argument[0]);
    if (arguments.size() == 1) list = arguments[0];
    if (name == "avg")
      return apply("/", {fold("+", list), number(static_cast<double>(list.size()))});
    return fold(name == "sum" ? "+" : name == "mul" ? "*" : name, list);
  }

  Operand callOnVectors(const std::string& name, const Operands& arguments) {
    const std::size_t count = name == "dot" || name == "cross" ? 2 : 1;
    const bool hasRange = name == "dot" && arguments.size() == 4;
    if (!hasRange) requireCount(name, arguments, count);
    const Operand &a = arguments[0], &b = arguments[count - 1];
    if (a.size() != 3 || b.size() != 3) fail(name + " takes vectors, such as coords");
    if (name == "cross") {
      return apply("-", {apply("*", {{a[1], a[2], a[0]}, {b[2], b[0], b[1]}}),
                         apply("*", {{a[2], a[0], a[1]}, {b[1], b[2], b[0]}})});
    }
    Operand terms = apply("*", {a, b});
    if (hasRange) {
      const Operand places{program_.constant(0), program_.constant(1), program_.constant(2)};
      terms =
          apply("if", {apply("inrange", {arguments[2], places, arguments[3]}), terms, number(0)});
    }
    if (name == "dot") return fold("+", terms);
    Operand length = apply("sqrt", {fold("+", terms)});
    return name == "mag" ? length : apply("/", {a, length});
  }

  std::vector<Token> tokens_;
  const std::string& name_;
  Program& program_;
  std::size_t position_ = 0;
  int depth_ = 0;
};

}  // namespace

Formula compileFormula(const std::string& property, const std::string& text) {
  if (text.size() > kMaxFormulaLength) {
    refuse(property, " ", inQuotes(text.substr(0, 40) + "..."), " has ", text.size(),
           " characters, and the limit is ", kMaxFormulaLength, ". Shorten it.");
  }
  // The Calculator drops all spaces before it reads a formula.
  std::string packed;
  std::copy_if(text.begin(), text.end(), std::back_inserter(packed),
               [](unsigned char c) { return std::isspace(c) == 0; });
  if (packed.empty()) refuse(property, " is empty. Enter an expression in x, y and z.");
  const std::string name = property + " " + inQuotes(text);
  Program program;
  const Program::Slot result = FormulaParser(packed, name, program).parse();
  const auto evaluate = [program = std::move(program), result](const Vec3& at) {
    const double value = program.evaluate(at, result);
    return std::isfinite(value) ? value : std::numeric_limits<double>::quiet_NaN();
  };
  return {evaluate, name};
}

}  // namespace mmpde
